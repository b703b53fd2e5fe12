import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { describe } from "../value/faults.ts";
import { isMissing } from "../value/no_value.ts";
import { notesOf } from "../value/node.ts";
import { stateful } from "../value/stateful.ts";
import { nodeOf, Value } from "../value/value.ts";
import { getClock } from "./clock.ts";

/** How long a setting may stay unknown before that is reported. */
const PATIENCE = 60_000;

/**
 * Follows an argument that may be a Value, such as a duration, and holds what `parse` makes of it.
 * `what` names it in errors. If it is bad now, that is thrown to the caller; later, it is reported.
 *
 * A Value may start as `NoValue` or `null`, as a property does. The result is `NoValue` then, and
 * also after a bad retained value, so whoever reads it keeps the last good content.
 */
export function setting<T>(
  argument: unknown,
  what: string,
  parse: (content: unknown, what: string) => T,
): Value<T> {
  if (!(argument instanceof Value)) {
    const constant = new Value(parse(argument, what));
    Object.assign(notesOf(nodeOf(constant)), { kind: "setting", label: String(argument) });
    return constant;
  }
  let known = !isMissing(argument.value);
  if (known) parse(argument.value, what);
  const complain = (): void => {
    const text = `${what} is still unknown after a minute (in ${describe(nodeOf(result))}).`;
    report(new Fault("unknown-setting", text));
  };
  const stopWaiting = known ? undefined : getClock().after(PATIENCE, complain, true);
  const result = stateful<T>([argument], (node) => {
    const content = node.read(argument);
    if (!known && isMissing(content)) return;
    node.set(parse(content, what));
    known = true;
    stopWaiting?.();
  }, { name: "setting", onDispose: stopWaiting });
  return result;
}
