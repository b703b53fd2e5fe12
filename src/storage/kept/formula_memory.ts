/** What there is to keep of a node that has no memory of its own. */

import { listen } from "../../value/engine.ts";
import { isCallOverEvent } from "../../value/fn.ts";
import type { Memory } from "../../value/memory.ts";
import { DYNAMIC, IS_EVENT, type Node } from "../../value/node.ts";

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
  if (!isCallOverEvent(node) && node.notes?.name === undefined) return undefined;
  listen(node, () => memory.onChange?.());
  return memory;
}
