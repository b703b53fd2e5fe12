/** Plays a log to the script, on a network in memory and in virtual time. */

import { memoryFiles, setFiles } from "../../../src/storage/files.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { awaitRealFetch } from "../../../src/testing/awaited_fetch.ts";
import { MemoryNetwork } from "../../../src/testing/network.ts";
import { VirtualClock } from "../../../src/testing/virtual_clock.ts";
import { setClock } from "../../../src/time/clock.ts";
import { guard } from "../guard.ts";
import type { Briefing, LoggedMessage } from "../protocol.ts";
import type { ScriptChannel } from "./script_channel.ts";
import { virtualiseGlobals } from "./virtual_globals.ts";

export interface ReplayPlayer {
  readonly connect: Connector;
  /** Plays the whole log. */
  play(): Promise<void>;
}

/** Call this before the script loads. */
export function prepareReplay(
  { start, retained, grants }: NonNullable<Briefing["replay"]>,
  channel: ScriptChannel,
): ReplayPlayer {
  const clock = new VirtualClock(start);
  setClock(clock);
  virtualiseGlobals(clock);
  const settle = awaitRealFetch();
  setFiles(memoryFiles());

  const network = new MemoryNetwork();
  for (const message of retained) network.publish(message);
  network.onPublish = ({ topic, payload, retain }) => {
    channel.send(["replayed", clock.wall(), topic, payload, retain]);
  };

  return {
    // The host checks the grants too. Here they give the script the refusals of a live run.
    connect: guard(network.connect, grants),
    async play() {
      await clock.advanceAsync(0, settle);
      for (let chunk; (chunk = channel.ask(["log"]) as LoggedMessage[]).length > 0;) {
        for (const message of chunk) {
          await clock.advanceAsync(message.time - clock.wall(), settle);
          if (message.topic !== "") network.publish(message);
        }
        await clock.advanceAsync(0, settle);
      }
    },
  };
}
