/** A timeline in a store: runs of `[time, offsets from it, contents]`, in whole milliseconds. */

import type { Timeline } from "../../value/timeline.ts";
import type { StoredEntries } from "../store.ts";
import { fromTagged, toTagged } from "../tagged.ts";

/** Short runs are joined once they hold this many entries, so that loading reads few rows. */
const RUN_LENGTH = 1024;

/** How much of a timeline is in the store, in the numbering of its entries. */
export interface StoredRange {
  /** The runs before this entry are of full length. */
  readonly joined: number;
  readonly end: number;
}

function isPlainJson(x: unknown): boolean {
  return x === null || typeof x === "string" || typeof x === "boolean" ||
    (Number.isFinite(x) && !Object.is(x, -0));
}

/**
 * The run that brings a store up to date with a timeline, if one is needed, and the range stored then.
 * Each entry is written twice at most, however long the timeline is.
 */
export function newEntries(
  memory: number,
  timeline: Timeline<unknown>,
  stored: StoredRange,
): { run?: StoredEntries; range: StoredRange } {
  const { start, end } = timeline;
  if (end === stored.end) return { range: stored };
  const joins = end - stored.joined >= RUN_LENGTH;
  const range = { joined: joins ? end : stored.joined, end };
  const first = Math.max(joins ? stored.joined : stored.end, start);
  if (first === end) return { range };
  const { times, contents } = timeline.since(first);
  const base = Math.ceil(times[0]);
  const offsets = times.map((time) => Math.ceil(time) - base);
  const data = JSON.stringify([
    base,
    offsets,
    contents.every(isPlainJson) ? contents : toTagged(contents),
  ]);
  return { run: { memory, first, count: end - first, data }, range };
}

/** Fills a timeline with the entries numbered from `start` up to `end`. It throws if any is missing. */
export function loadEntries(
  timeline: Timeline<unknown>,
  runs: readonly StoredEntries[],
  start: number,
  end: number,
): void {
  timeline.clear(start);
  for (const { first, count, data } of runs) {
    const skip = timeline.end - first;
    if (skip >= count) continue;
    if (skip < 0) break;
    const [base, times, tagged] = JSON.parse(data) as [number, number[], unknown[]];
    const contents = data.includes('"$type"') ? fromTagged(tagged) as unknown[] : tagged;
    for (let i = 0; i < times.length; i++) times[i] += base;
    if (skip > 0) timeline.addAll(times.slice(skip), contents.slice(skip));
    else timeline.addAll(times, contents);
  }
  if (timeline.end !== end) throw new RangeError("some of its entries are missing");
}
