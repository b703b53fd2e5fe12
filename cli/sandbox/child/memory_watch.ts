/** Notices the two ways of running out of memory that do not end a process by themselves. */

import { BUFFER_SLACK_MIB } from "../protocol.ts";

const INTERVAL = 1000;

/** Calls `exhausted` once the heap has hit its limit, or buffers hold well over as much. */
export function watchMemory(limitMiB: number, exhausted: () => void): void {
  // An import would load every lazy part of the module, in every script's process.
  const { getHeapStatistics } = process.getBuiltinModule("v8");
  const limit = getHeapStatistics().heap_size_limit;
  Deno.unrefTimer(setInterval(() => {
    const { heap_size_limit, external_memory } = getHeapStatistics();
    // When a compiled binary's thread hits the limit inside a promise's callback, Deno abandons just
    // that callback and raises the limit.
    const hasHitLimit = heap_size_limit > limit;
    if (hasHitLimit || external_memory > (limitMiB + BUFFER_SLACK_MIB) * 2 ** 20) exhausted();
  }, INTERVAL));
}
