/** `--replay`: streams a log to a script, and prints what the script publishes. */

import { NO_BYTES } from "../../src/qth/payload.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { Connector } from "../../src/mqtt/transport.ts";
import { quote } from "../../src/value/printable.ts";
import { amountRead, type ProgressLine, progressLine } from "../progress_line.ts";
import { openLog } from "../recording/open_log.ts";
import { formatEntry } from "../recording/entry.ts";
import { type NumberedEntry, readLog } from "../recording/read_log.ts";
import { type SandboxedScript, type ScriptEnding, ScriptRun } from "./script_run.ts";
import type { LoggedMessage } from "./protocol.ts";
import { mayPublish, maySubscribe } from "./topic_grants.ts";

const CHUNK_MESSAGES = 1000;
const CHUNK_BYTES = 1024 * 1024;

const noBroker: Connector = () => {
  throw new Error("A replay connects to nothing.");
};

/**
 * Takes the retained values that the log starts with, and returns them with the entry after them.
 * `record` marks them. In a log without marks they are the retained lines of its first instant.
 */
async function readStart(
  entries: AsyncIterator<NumberedEntry, void>,
  first: NumberedEntry,
): Promise<{ retained: NumberedEntry[]; next: NumberedEntry | void }> {
  const retained = new Map<string, NumberedEntry>();
  const isInitial = ({ initial, retain, time, topic }: NumberedEntry): boolean =>
    initial || (!first.initial && retain && time === first.time && !retained.has(topic));
  let next: NumberedEntry | void = first;
  for (; next && isInitial(next); next = (await entries.next()).value) {
    retained.set(next.topic, next);
  }
  return { retained: [...retained.values()], next };
}

async function replayWith(
  script: SandboxedScript,
  path: string,
  progress: ProgressLine,
  stopping: Promise<Deno.Signal>,
): Promise<ScriptEnding> {
  const grants = script.grants.topics;
  const warn = (text: string): void => {
    progress.clear();
    script.output.note(text);
  };
  const { source, size } = openLog(path);
  const onProgress = (bytes: number): void =>
    progress.show(`Replaying: ${amountRead(bytes, size)}`);
  const entries = readLog(source, path, { onProgress, onCutOff: warn });
  const { value: first } = await entries.next();
  if (!first) throw new Error(`The log ${quote(path, 300)} has no messages to replay.`);
  const start = await readStart(entries, first);
  let { next } = start;
  let latest = first.time;
  let hasGoneBack = false;
  let badLine: unknown;

  /** A message that the script may not see keeps only its time, so that the replay lasts as long. */
  const censored = ({ time, topic, payload, retain }: LoggedMessage): LoggedMessage =>
    maySubscribe(grants, topic)
      ? { time, topic, payload, retain }
      : { time, topic: "", payload: NO_BYTES, retain: false };

  async function nextChunk(): Promise<LoggedMessage[]> {
    const chunk: LoggedMessage[] = [];
    for (let bytes = 0; next && chunk.length < CHUNK_MESSAGES && bytes < CHUNK_BYTES;) {
      if (next.time < latest && !hasGoneBack) {
        hasGoneBack = true;
        warn(
          `Line ${next.line} of ${quote(path)} goes back in time. Such lines are played at once.`,
        );
      }
      latest = Math.max(latest, next.time);
      bytes += next.payload.length;
      chunk.push(censored(next));
      next = await entries.next().then(({ value }) => value, (thrown) => void (badLine = thrown));
    }
    if (chunk.length === 0 && badLine) run.end({ code: 1 });
    return chunk;
  }

  const retained = start.retained.map(censored).filter(({ topic }) => topic !== "");
  const run = new ScriptRun(script, {
    connect: noBroker,
    idSeed: 0,
    replay: {
      briefing: { start: first.time, retained, grants },
      next: nextChunk,
      published(message) {
        if (message.topic.startsWith(CLIENTS_PREFIX) || !mayPublish(grants, message.topic)) return;
        progress.clear();
        console.log("%s", formatEntry(message));
      },
    },
  });
  stopping.then(() => run.end({ code: 1, problem: "was interrupted before the log's end." }));
  const ending = await run.ended;
  if (badLine) throw badLine;
  return ending;
}

/** Replays the log at `path`, or standard input for `-`. Throws on a line that is bad. */
export async function replay(
  script: SandboxedScript,
  path: string,
  stopping: Promise<Deno.Signal>,
): Promise<ScriptEnding> {
  using progress = progressLine();
  const print: SandboxedScript["output"]["print"] = (stream, text) => {
    progress.clear();
    script.output.print(stream, text);
  };
  const output = { ...script.output, print };
  return await replayWith({ ...script, output }, path, progress, stopping);
}
