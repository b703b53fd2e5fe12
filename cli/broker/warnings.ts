/** What the embedded broker tells its owner about its clients. */

import { systemClock } from "../../src/time/clock.ts";
import { quote } from "../../src/value/printable.ts";

/** Reports a fault. Those of one `kind` are repeats of each other. */
export type Warn = (kind: string, text: string) => void;

/** How many milliseconds a client that was refused has to come back with MQTT 3.1.1. */
const FALLBACK_PATIENCE = 2000;
/** With this many clients awaited, a further one is reported at once. */
const MAX_AWAITED = 1000;

export interface Mqtt5Watch {
  /** A client has sent CONNECT, with MQTT's number for its version. */
  connecting(clientId: string, address: string | undefined, version: number | undefined): void;
  /** Reports those that are still awaited. */
  close(): void;
}

/**
 * Reports the clients that are refused for asking for MQTT 5. Ours ask for it too, and then fall back
 * by themselves, so a client is reported only if it does not.
 */
export function watchMqtt5(warn: Warn): Mqtt5Watch {
  const awaited = new Map<string, { cancel(): void; report(): void }>();
  return {
    connecting(clientId, address, version) {
      const who = `${clientId ? `the client ${quote(clientId)}` : "a client"} at ${address}`;
      if (version !== 5) {
        awaited.get(who)?.cancel();
        return void awaited.delete(who);
      }
      if (awaited.has(who)) return;
      const report = (): void => {
        awaited.delete(who);
        warn(
          `MQTT 5 ${who}`,
          `The broker refused ${who}, which asked for MQTT 5: set that client to MQTT 3.1.1, ` +
            "or use Mosquitto with `qth-yarp registrar`.",
        );
      };
      if (awaited.size >= MAX_AWAITED) return report();
      awaited.set(who, { report, cancel: systemClock.after(FALLBACK_PATIENCE, report, true) });
    },
    close() {
      for (const { cancel, report } of awaited.values()) {
        cancel();
        report();
      }
    },
  };
}
