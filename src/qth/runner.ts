/** What differs between the ways a script is run: plain `deno run`, the sandbox, the REPL, a test. */

import { releaseTimers } from "../time/clock.ts";
import { connectMqtt } from "../mqtt/connect.ts";
import { qosFromEnvironment } from "../mqtt/settings.ts";
import type { Connector, QoS } from "../mqtt/transport.ts";
import { onEndSignal } from "./signals.ts";

/** The surroundings of a script. */
export interface Runner {
  /** Opens the transport of each new Client. */
  readonly connect: Connector;
  /** Called by `runForever`, which means that the script has loaded. Resolves when it should stop. */
  untilStopped(): Promise<void>;
  /** The QoS of a Client that is not given one. Default: 2. */
  defaultQos?(): QoS;
  /** Picks the 8 upper-case hex digits that make a client's id unique. Default: at random. */
  idSuffix?(name: string): string;
  /** Whether the script takes over this property from its previous version, value and all. */
  inherits?(topic: string): boolean;
}

let current: Runner = {
  connect: connectMqtt,
  defaultQos: qosFromEnvironment,
  async untilStopped() {
    await new Promise((resolve) => onEndSignal(resolve, { ignoreTerminal: true }));
    releaseTimers();
  },
};

/** The current runner. */
export function getRunner(): Runner {
  return current;
}

/** Replaces the current runner, and returns the previous one. */
export function setRunner(runner: Runner): Runner {
  const previous = current;
  current = runner;
  return previous;
}
