/** Rings the timers that fell due while a script was stopped. */

import { DISPOSED } from "../../value/node.ts";
import { isProvisional } from "../../value/placeholder.ts";
import type { KeptMemory } from "./kept_memory.ts";

/** Past this many rings, a timer's further deadlines take effect together rather than one by one. */
const MAX_RINGS_IN_ORDER = 1000;

interface Appointment {
  readonly kept: KeptMemory;
  readonly due: number;
}

/** Adds to a list that has the earliest last, and of those due together the first added. */
function insert(agenda: Appointment[], appointment: Appointment): void {
  let [low, high] = [0, agenda.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (agenda[middle].due > appointment.due) low = middle + 1;
    else high = middle;
  }
  agenda.splice(low, 0, appointment);
}

/**
 * Rings the timers that are due by `now`, in the order that they fell due, each as of its own time.
 * A ring may start other timers, so `touched` must be given each memory that changes meanwhile.
 */
export function catchUp(
  memories: Iterable<KeptMemory>,
  touched: Set<KeptMemory>,
  now: number,
): void {
  const all = [...memories];
  const agenda: Appointment[] = [];
  const rings = new Map<KeptMemory, number>();
  const dueOf = ({ node, memory: { timer, isPaused } }: KeptMemory): number =>
    timer && !isPaused && !(node.flags & DISPOSED) && !isProvisional(node) ? timer.due() : Infinity;

  for (const kept of all) touched.add(kept);
  for (;;) {
    for (const kept of touched) if (dueOf(kept) <= now) insert(agenda, { kept, due: dueOf(kept) });
    touched.clear();
    const next = agenda.pop();
    if (next === undefined) break;
    const { kept, due } = next;
    const latest = dueOf(kept);
    // A deadline that has moved since it was noted has a newer appointment.
    if (latest > now || Math.abs(latest - due) > 1) continue;
    const count = rings.get(kept) ?? 0;
    rings.set(kept, count + 1);
    kept.memory.timer!.ring(count < MAX_RINGS_IN_ORDER ? latest : now);
  }
  for (const { memory } of all) memory.timer?.rearm?.();
}
