/** Checks options objects at the door, since a misspelt option would otherwise do nothing, silently. */

import { checkOptionNames } from "../value/option_names.ts";
import { quote } from "../value/printable.ts";
import type { QoS } from "../mqtt/transport.ts";

const BOOLEANS = new Set([
  "register",
  "oneToMany",
  "deleteOnUnregister",
  "keepExisting",
  "ignoreNoValue",
  "retain",
  "makeClientIdUnique",
]);

/** Throws unless `options` is an object with only `known` keys, and its flags and QoS are sound. */
export function checkOptions(options: unknown, known: readonly string[], caller: string): void {
  // The instance of a class, or a module, is as good as a plain object here.
  const isObject = typeof options === "object" && options !== null && !Array.isArray(options);
  checkOptionNames(isObject ? { ...options } : options, known, caller);
  for (const [key, setting] of Object.entries(options as object)) {
    if (setting === undefined) continue;
    if (BOOLEANS.has(key) && typeof setting !== "boolean") {
      throw new TypeError(`The option ${key} must be true or false, but is ${quote(setting)}.`);
    }
    if (key === "qos" && !([0, 1, 2] satisfies QoS[]).includes(setting)) {
      throw new RangeError(`The option qos must be 0, 1 or 2, but is ${quote(setting)}.`);
    }
    if (key === "share" && (typeof setting !== "string" || !/^[^/+#\p{Cc}]+$/u.test(setting))) {
      throw new TypeError(
        `The option share must be a name without /, + or #, but is ${quote(setting)}.`,
      );
    }
  }
}
