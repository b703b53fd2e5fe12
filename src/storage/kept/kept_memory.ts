/** Saves and restores the memory of one node. */

import type { Memory } from "../../value/memory.ts";
import { isMissing } from "../../value/no_value.ts";
import { contentOf, LAZY, Lazy, type Node, sourcesOf } from "../../value/node.ts";
import { isPlainObject } from "../../value/shape.ts";
import { Timeline } from "../../value/timeline.ts";
import type { Identity, StoredEntries, StoredMemory } from "../store.ts";
import { fromTagged, toTagged } from "../tagged.ts";
import { detailsAbove } from "./identity.ts";
import { loadEntries, newEntries, type StoredRange } from "./entries.ts";
import type { Ledger } from "./ledger.ts";

/** The JSON of a stored memory. */
interface MemoryData {
  /** Absent if the content is just the timeline's entries. */
  readonly content?: unknown;
  /** The node's memory without its timeline. */
  readonly memory: Record<string, unknown>;
  /** The keys that the memory started with, and has since deleted. */
  readonly deleted?: readonly string[];
  /** The name of the timeline in the memory, and the numbers of its first entry and past its last. */
  readonly timeline?: readonly [key: string, start: number, end: number];
  /** The content that each source had, in a list of one, or an empty list if it was an object. */
  readonly seen: readonly unknown[][];
  /** The monotonic time at which its timer ends. It is only for people to read. */
  readonly due?: number;
}

function seenOf(source: Node): unknown[] {
  return typeof source.content === "object" && source.content !== null ? [] : [source.content];
}

function timelineIn(data: object): [string, Timeline<unknown>] | undefined {
  return Object.entries(data).find(([, member]) => member instanceof Timeline);
}

function typeOf(x: unknown): string {
  return typeof x === "object" ? x!.constructor?.name ?? "Object" : typeof x;
}

/** Why a part of a kept memory cannot stand in for the one that an edited script starts with, if so. */
function misfit(kept: unknown, fresh: unknown): string | undefined {
  if (isMissing(kept) || isMissing(fresh)) return undefined;
  if (typeOf(kept) !== typeOf(fresh)) {
    return `has the type ${typeOf(fresh)}, and had ${typeOf(kept)}`;
  }
  const added = isPlainObject(fresh) &&
    Object.keys(fresh).find((key) => !(key in (kept as object)));
  return added ? `has a new key, ${added}` : undefined;
}

/** What a node starts from after a restart. */
export interface Restored {
  /** It may be lazy. */
  readonly content: unknown;
  /** The sources whose content is not what the node last saw. Call it once all are restored. */
  changedSources(): Node[];
}

/** One node's memory, and its place in the store. */
export class KeptMemory {
  id = 0;
  #range: StoredRange = { joined: 0, end: 0 };
  #start = 0;
  /** The data as last saved, without its `due`, which may shift while nothing changes. */
  #saved: string | undefined;

  readonly #firstKeys: string[];

  constructor(readonly node: Node, readonly memory: Memory, readonly identity: Identity) {
    this.#firstKeys = Object.keys(memory.data);
  }

  /** Puts a stored memory back. It throws, and changes nothing, if that does not fit. */
  restore(row: StoredMemory, runs: readonly StoredEntries[]): Restored {
    const data = this.memory.data as Record<string, unknown>;
    const stored = fromTagged(JSON.parse(row.data)) as MemoryData;
    // A node may change a type as it runs, so only after an edit does that show a misfit.
    const isEdited = detailsAbove(row.identity) !== detailsAbove(this.identity);
    for (const [key, kept] of isEdited ? Object.entries(stored.memory) : []) {
      const problem = misfit(kept, data[key]);
      if (problem) throw new TypeError(`its ${key} ${problem}`);
    }
    let { content } = stored;
    if (stored.timeline) {
      const [key, start, end] = stored.timeline;
      const [loaded, timeline] = [new Timeline<unknown>(), data[key]];
      if (!(timeline instanceof Timeline)) throw new TypeError(`it no longer has ${key}`);
      loadEntries(loaded, runs, start, end);
      timeline.takeOver(loaded);
      // Short runs that end the stored timeline are joined with those to come.
      const short = runs.findLastIndex(({ count }) => count >= 256) + 1;
      this.#range = { joined: runs[short]?.first ?? end, end };
      this.#start = start;
      if (!("content" in stored)) content = new Lazy(timeline.snapshot(), timeline.length);
    }
    Object.assign(data, stored.memory);
    for (const key of stored.deleted ?? []) delete data[key];
    this.id = row.id;
    const changedSources = (): Node[] => {
      const sources = sourcesOf(this.node);
      if (sources.length !== stored.seen.length) return [];
      return sources.filter((source, i) =>
        stored.seen[i].length > 0 && !Object.is(stored.seen[i][0], source.content)
      );
    };
    return { content, changedSources };
  }

  /** Tells the ledger what has changed. It throws, with a clause, if something cannot be stored. */
  save(ledger: Ledger): void {
    const { node, id, identity } = this;
    const memory: Record<string, unknown> = { ...this.memory.data };
    const deleted = this.#firstKeys.filter((key) => !(key in memory));
    const [key, timeline] = timelineIn(memory) ?? [];
    if (key !== undefined) delete memory[key];
    const showsTimeline = timeline !== undefined &&
      (node.flags & LAZY || Array.isArray(node.content)) &&
      (node.content as { length?: number }).length === timeline.length;
    const data = JSON.stringify(toTagged(
      {
        ...showsTimeline ? {} : { content: contentOf(node) },
        memory,
        ...deleted.length > 0 && { deleted },
        ...timeline && { timeline: [key!, timeline.start, timeline.end] },
        seen: sourcesOf(node).map(seenOf),
      } satisfies MemoryData,
    ));
    if (timeline) {
      if (ledger.isInDoubt || !ledger.rows.has(id)) this.#range = { joined: 0, end: 0 };
      const { run, range } = newEntries(id, timeline, this.#range);
      if (timeline.start > this.#start) ledger.trim(id, this.#start = timeline.start);
      if (run) ledger.append(run);
      this.#range = range;
    }
    if (data === this.#saved && ledger.rows.has(id)) return;
    this.#saved = data;
    const due = Math.round(this.memory.timer?.due() ?? Infinity);
    const withDue = Number.isFinite(due) ? `${data.slice(0, -1)},"due":${due}}` : data;
    ledger.put({ id, identity, data: withDue });
  }
}
