/** What there is to keep of a node that has no memory of its own. */

import { listen } from "../../value/engine.ts";
import { isCallOverEvent, isContinuousCall } from "../../value/fn.ts";
import type { Memory } from "../../value/memory.ts";
import {
  DYNAMIC,
  inputsOf,
  IS_EVENT,
  isBlank,
  type Node,
  PASSES_ON,
  sourcesOf,
} from "../../value/node.ts";

/** The listeners that only note a change for saving. */
const ownListeners = new WeakSet<object>();

/** Whether a binding or the script listens to the node, as opposed to kept state alone. */
export function hasListener(node: Node): boolean {
  for (let listener = node.listeners; listener; listener = listener.next) {
    if (!ownListeners.has(listener.callback!)) return true;
  }
  return false;
}

/** Whether an operand may yet become an event, as a `computed` or a blank `new Value()` can. */
function mayMeetEvent(node: Node): boolean {
  const operands = new Set(inputsOf(node));
  for (const each of operands) {
    if (isBlank(each) || each.flags & DYNAMIC) return true;
    if (each.flags & PASSES_ON) sourcesOf(each).forEach((source) => operands.add(source));
  }
  return false;
}

/**
 * An operator over an event, and a plain Value with a name, have their content to keep. A `computed`
 * has only the fact that it has read an event, once it has. Other nodes have nothing.
 */
export function formulaMemory(node: Node): Memory | undefined {
  const memory: Memory = { data: {}, isRestoring: false, resume() {} };
  if (node.flags & DYNAMIC) {
    if (node.flags & IS_EVENT) return undefined;
    const isWorthKeeping = (): boolean => Boolean(node.flags & IS_EVENT);
    return { ...memory, isWorthKeeping, resume: () => void (node.flags |= IS_EVENT) };
  }
  if (!isCallOverEvent(node) && node.notes?.name === undefined) {
    if (!isContinuousCall(node) || !mayMeetEvent(node)) return undefined;
    memory.isTentative = true;
    memory.isWorthKeeping = () => isCallOverEvent(node);
  }
  const noteChange = (): void => memory.onChange?.();
  ownListeners.add(noteChange);
  listen(node, noteChange);
  return memory;
}
