/** `qth-yarp types` */

import { BRIDGE_LIST_FILTERS } from "../../../src/devices/zigbee2mqtt.ts";
import { checkFilter, matches } from "../../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../../src/qth/meta_topics.ts";
import { within } from "../../../src/time/within.ts";
import { asUsage, type Flags, type Invocation, textFlag, UsageError } from "../../command.ts";
import { counted } from "../../counted.ts";
import { durationFlag } from "../../flag_values.ts";
import { declarations } from "../../house/declarations.ts";
import { feedSurvey, type KnownHouse, startSurvey, type Survey } from "../../house/survey.ts";
import { note } from "../../line_printer.ts";
import { IncompleteReadError } from "../../listing/retained.ts";
import { amountRead, progressLine } from "../../progress_line.ts";
import { openLog } from "../../recording/open_log.ts";
import { readLog } from "../../recording/read_log.ts";
import { openLink } from "../../shell/shell_link.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";
import { writeIfRead } from "../../write_all.ts";

/** The topics that describe others, which are read whatever the filters are. */
const DESCRIBING_FILTERS = [`${CLIENTS_PREFIX}+`, `${LISTINGS_PREFIX}#`, ...BRIDGE_LIST_FILTERS];

async function surveyLog(survey: Survey, path: string): Promise<void> {
  const { source, size } = openLog(path);
  using progress = progressLine();
  const entries = readLog(source, path, {
    onProgress: (bytes) => progress.show(`Reading the log: ${amountRead(bytes, size)}`),
    onCutOff: (notice) => (progress.clear(), note(notice)),
  });
  for await (const { topic, payload, retain } of entries) survey.hear(topic, payload, retain);
}

/** Lets the survey listen for `duration` milliseconds, or until Ctrl-C. */
async function listen(survey: Survey, duration: number, failure: Promise<never>): Promise<void> {
  const stopped = Promise.withResolvers<void>();
  using _ = onEndSignal(() => stopped.resolve(), { ignoreTerminal: true });
  note(`Listening for ${duration / 1000} s. Press Ctrl-C to stop early and write the types.`);
  using progress = progressLine();
  const end = performance.now() + duration;
  const redraw = setInterval(() => {
    const left = Math.max(0, Math.ceil((end - performance.now()) / 1000));
    progress.show(`${left} s left, ${counted(survey.size(), "topic")} heard`);
  }, 200);
  await within(duration, Promise.race([stopped.promise, failure]))
    .finally(() => clearInterval(redraw));
}

async function surveyBroker(
  survey: Survey,
  filters: readonly string[],
  flags: Flags,
): Promise<void> {
  const duration = durationFlag(flags, "listen");
  const { promise: failure, reject } = Promise.withResolvers<never>();
  const link = openLink(flags, { failed: reject, remark: note });
  try {
    await Promise.race([failure, link.online()]);
    const needed = filters.map((filter) => feedSurvey(survey, link, filter).started);
    // A broker that keeps these from us is taken to have none.
    const optional = (filters.includes("#") ? [] : DESCRIBING_FILTERS)
      .map((filter) =>
        feedSurvey(survey, link, filter).started.catch((thrown) => {
          if (thrown instanceof IncompleteReadError) throw thrown;
        })
      );
    await Promise.race([failure, link.inTime(Promise.all([...needed, ...optional]))]);
    if (duration) await listen(survey, duration, failure);
  } finally {
    await link.close();
  }
}

function narrowed({ topics, closed }: KnownHouse, filters: readonly string[]): KnownHouse {
  const isWanted = (topic: string): boolean => filters.some((filter) => matches(filter, topic));
  return {
    topics: new Map([...topics].filter(([topic]) => isWanted(topic))),
    // It is true only if the filters leave out no topic of that form, however many levels it has.
    closed: closed.filter((form) => isWanted(form) && isWanted(form.replace("#", "#/#"))),
  };
}

export async function main({ args, flags }: Invocation): Promise<number> {
  asUsage(() => args.forEach(checkFilter));
  const filters = args.length > 0 ? args : ["#"];
  const log = textFlag(flags, "log");
  if (log !== undefined && flags.listen !== undefined) {
    throw new UsageError("--log reads no broker, so it cannot go with --listen: remove one.");
  }
  const survey = startSurvey();
  await (log === undefined ? surveyBroker(survey, filters, flags) : surveyLog(survey, log));
  const house = narrowed(survey.house(), filters);
  writeIfRead(Deno.stdout, declarations(house));
  const hint = log === undefined && flags.listen === undefined
    ? " To hear those that are not retained, add --listen 5m."
    : "";
  const outcome = house.topics.size === 0
    ? "Found no topics, so these types check nothing."
    : `Described ${counted(house.topics.size, "topic")}.`;
  note(outcome + hint);
  return 0;
}
