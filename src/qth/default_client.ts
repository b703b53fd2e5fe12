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
 * ```ts
 * import assert from "node:assert/strict";
 * import { getDefaultQthClient, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * await getDefaultQthClient().sendEvent("hall/bell", "hello");
 * assert.deepEqual(home.published("hall/bell"), ["hello"]);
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
 * ```ts
 * import assert from "node:assert/strict";
 * import { Client, getDefaultQthClient, setDefaultQthClient, testHarness } from "qth-yarp";
 *
 * await using _ = testHarness(); // Stands in for a broker.
 * setDefaultQthClient(new Client("heating", "Runs the boiler."));
 * assert.match(getDefaultQthClient().clientId, /^heating-/);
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
