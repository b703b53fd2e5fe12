/** What is in scope before anything is defined: the whole API, with a few parts fitted to the REPL. */

import * as api from "../../../mod.ts";
import { swapDefaultClient } from "../../../src/qth/default_client.ts";
import { absolute } from "../../../src/storage/paths.ts";
import { handle } from "../../../src/value/scope.ts";
import { currentBuilder } from "../language/mode.ts";
import { apiNames } from "../language/receivers.ts";
import { holdFirstWrite } from "./outgoing.ts";
import type { DefinitionRun } from "./definition_run.ts";
import { SINKS } from "./sinks.ts";

/** For a default client of the user's, the session's own, which comes back when that one goes. */
const originals = new WeakMap<api.Client, api.Client>();

/** What `import … from "qth-yarp"` gives. */
export const LIBRARY: Readonly<Record<string, unknown>> = Object.freeze({
  ...api,
  ...SINKS,
  getProperty(topic: string, initial?: unknown, options?: api.GetPropertyOptions): api.Value {
    const value = api.getProperty(topic, initial, options);
    const run = currentBuilder() as DefinitionRun | undefined;
    if (run && options?.register && initial !== api.NoValue) {
      const { release, drop } = holdFirstWrite(topic);
      handle(drop);
      run.onCommit.push(release);
    }
    return value;
  },
  /** The REPL itself is what runs for ever. */
  runForever: () => Promise.resolve(),
  /** Lines come and go here, and the file may be in use by the real script. `.save` keeps the call. */
  keepState(path: string | URL): void {
    absolute(path, "keepState");
    currentBuilder()?.lasts();
  },
  onError(handler: (error: Error) => void): () => void {
    const restore = api.onError(handler);
    currentBuilder()?.lasts(restore);
    return restore;
  },
  setDefaultQthClient(client: api.Client): void {
    const replaced = api.getDefaultQthClient();
    api.setDefaultQthClient(client);
    const previous = originals.get(replaced) ?? replaced;
    originals.set(client, previous);
    currentBuilder()?.lasts(() => {
      const current = swapDefaultClient(previous);
      if (current !== client) swapDefaultClient(current);
    });
  },
});

/** Every name that is the REPL's and not JavaScript's. */
export const BUILTINS: Readonly<Record<string, unknown>> = {
  ...LIBRARY,
  raw: (value: unknown) => value,
  // The timers are here so that their functions are callbacks, and so that `.stop` stops them.
  setInterval(...args: Parameters<typeof setInterval>): unknown {
    const id = setInterval(...args);
    currentBuilder()?.lasts(() => clearInterval(id));
    return id;
  },
  setTimeout(f: (...args: unknown[]) => void, delay?: number, ...args: unknown[]): unknown {
    const builder = currentBuilder();
    return setTimeout(() => builder?.isAbandoned || f(...args), delay);
  },
};

for (const [name, builtin] of Object.entries(BUILTINS)) {
  if (typeof builtin === "function") apiNames.set(builtin, name);
}

/** Whether a name means something without being defined. */
export function isPredefined(name: string): boolean {
  return Object.hasOwn(BUILTINS, name) || name in globalThis;
}

/** What a predefined name means. */
export function predefined(name: string): unknown {
  return Object.hasOwn(BUILTINS, name) ? BUILTINS[name] : Reflect.get(globalThis, name);
}
