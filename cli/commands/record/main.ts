/** `qth-yarp record` */

import { randomSuffix } from "../../../src/qth/client_id.ts";
import { mqttConnector } from "../../../src/mqtt/connect.ts";
import { logStatus } from "../../../src/mqtt/status.ts";
import { checkSize, unreadable } from "../../../src/qth/payload.ts";
import { untilSignalled } from "../../../src/qth/runner.ts";
import { checkFilter, checkTopic } from "../../../src/mqtt/topics.ts";
import { asUsage, type Invocation } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";
import { formatEntry, type LogEntry } from "../../recording/entry.ts";
import { Recorder } from "../../recording/recorder.ts";
import { note, Output } from "../../shell/output.ts";

export async function main({ args, flags }: Invocation): Promise<number> {
  asUsage(() => args.forEach(checkFilter));
  const clientId = `qth-yarp-record-${randomSuffix()}`;
  const session = { clientId, options: connectionOptions(flags) };
  const ended = Promise.withResolvers<void>();
  let failure: unknown;
  const fail = (error: unknown): void => {
    // A reader that has seen enough, as `head` has, is no failure.
    if (!(error instanceof Deno.errors.BrokenPipe)) failure ??= error;
    ended.resolve();
  };
  const output = new Output(fail);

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
      (listener, onStatus) =>
        mqttConnector({ onStatus: (status) => (onStatus(status), logStatus(status)) })(
          session,
          listener,
        ),
      {
        entry: write,
        started: () => note("Recording. Press Ctrl-C to stop."),
        refused: (reason) => fail(new Error(reason)),
      },
    )
  );
  await Promise.race([untilSignalled(), ended.promise]);
  await recorder.close();
  await output.flush();
  if (failure) throw failure;
  return 0;
}
