/** `qth-yarp record` */

import { randomSuffix } from "../../../src/mqtt/client_id.ts";
import { mqttConnector } from "../../../src/mqtt/connect.ts";
import { resolveSettings } from "../../../src/mqtt/settings.ts";
import { logStatus } from "../../../src/mqtt/status.ts";
import { checkSize, unreadable } from "../../../src/qth/payload.ts";
import { checkFilter, checkTopic } from "../../../src/mqtt/topics.ts";
import { asUsage, type Invocation } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";
import { formatEntry, type LogEntry } from "../../recording/entry.ts";
import { Recorder } from "../../recording/recorder.ts";
import { LinePrinter, note } from "../../line_printer.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";

export async function main({ args, flags }: Invocation): Promise<number> {
  asUsage(() => args.forEach(checkFilter));
  const clientId = `qth-yarp-record-${randomSuffix()}`;
  const options = connectionOptions(flags);
  const { qos } = asUsage(() => resolveSettings(options));
  const session = { clientId, qos, options };
  let hasGaps = false;
  const ended = Promise.withResolvers<void>();
  let failure: unknown;
  const fail = (error: unknown): void => {
    // A reader that has seen enough, as `head` has, is no failure.
    if (!(error instanceof Deno.errors.BrokenPipe)) failure ??= error;
    ended.resolve();
  };
  const output = new LinePrinter(fail);

  function write(entry: LogEntry): void {
    if (args.length === 0 && entry.topic.startsWith("meta/")) return;
    try {
      // One line that cannot be read back would spoil the whole log.
      checkTopic(entry.topic);
      checkSize(entry.payload);
    } catch (thrown) {
      return note(unreadable(entry.topic, thrown).message);
    }
    output.print(formatEntry(entry));
  }

  const recorder = asUsage(() =>
    new Recorder(
      args.length > 0 ? args : ["#"],
      qos,
      (listener, onStatus) =>
        mqttConnector({ onStatus: (status) => (onStatus(status), logStatus(status)) })(
          session,
          listener,
        ),
      {
        entry: write,
        started: () => note("Recording. Press Ctrl-C to stop."),
        missed(reason) {
          hasGaps = true;
          note(`The log is incomplete. ${reason}`);
        },
        refused: (reason) => fail(new Error(reason)),
      },
    )
  );
  using _signals = onEndSignal(() => ended.resolve(), { ignoreTerminal: true });
  await ended.promise;
  await recorder.close();
  await output.flush();
  if (failure) throw failure;
  return hasGaps ? 1 : 0;
}
