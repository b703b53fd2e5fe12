import { quote } from "../value/printable.ts";
import { Client } from "./client.ts";

let current: Client | undefined;

/** Replaces or forgets the default client, and returns the previous one without making any. */
export function swapDefaultClient(client: Client | undefined): Client | undefined {
  const previous = current;
  current = client;
  return previous;
}

/**
 * The client of bindings that are not given a `qthClient`. Unless one was set, the first call makes
 * one named `qth_yarp_based_client`, which connects as the `QTH_*` environment variables say.
 *
 * @example
 * ```ts no-run
 * import { getDefaultQthClient } from "qth-yarp";
 *
 * getDefaultQthClient().connected.onValueChanged((up) => console.log(up ? "online" : "offline"));
 * ```
 *
 * @throws If an environment variable, such as `QTH_PORT`, is bad.
 */
export function getDefaultQthClient(): Client {
  return current ??= new Client("qth_yarp_based_client", "An automation written with qth-yarp.");
}

/**
 * Chooses the client of the bindings that are made from now on.
 *
 * @example
 * ```ts no-run
 * import { Client, setDefaultQthClient } from "qth-yarp";
 *
 * setDefaultQthClient(new Client("heating", "Runs the boiler.", { host: "hub.local" }));
 * ```
 *
 * @param client The client to use.
 * @throws {TypeError} If `client` is not a Client.
 */
export function setDefaultQthClient(client: Client): void {
  if (!(client instanceof Client)) {
    throw new TypeError(`setDefaultQthClient needs a Client, but was given ${quote(client)}.`);
  }
  current = client;
}
