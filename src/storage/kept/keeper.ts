/** Keeps the state of one script: finds each new node's memory, and saves what changes. */

import type { Clock } from "../../time/clock.ts";
import { isIdle, listen } from "../../value/engine.ts";
import { report } from "../../value/errors.ts";
import { Fault } from "../../value/fault.ts";
import { describe } from "../../value/faults.ts";
import { isCallOverEvent } from "../../value/fn.ts";
import type { Keeper, Memory, Readings } from "../../value/memory.ts";
import { DISPOSED, isEvent, type Node, notesOf } from "../../value/node.ts";
import { isProvisional } from "../../value/placeholder.ts";
import { messageOf, printable } from "../../value/printable.ts";
import type { Store, StoredMemory } from "../store.ts";
import { type ContinuedClock, continuedClock, TOLERANCE } from "./continued_clock.ts";
import { describeIdentity, identityOf } from "./identity.ts";
import { KeptMemory } from "./kept_memory.ts";
import { bindingOf, KeptReadings } from "./kept_readings.ts";
import { Ledger } from "./ledger.ts";
import { match } from "./matching.ts";
import { catchUp, restoreContents, resume, type Revival } from "./restore.ts";

/** A change is saved this long after it is made, with all that follow it meanwhile. */
const SAVE_DELAY = 750;
const RETRY_DELAY = 10_000;
/** The wall clock is checked for a jump this often. */
const LOOK_INTERVAL = 10_000;
/** A script has this long to make its nodes before a memory counts as unclaimed. */
const CLAIM_PERIOD = 10_000;
const UNCLAIMED_LIFETIME = 30 * 86_400_000;

function complain(code: string, text: string, cause?: unknown): void {
  report(new Fault(code, printable(text), { cause }));
}

/** The keeper of one store. */
export class StateKeeper implements Keeper {
  /** The clock that the script must use. */
  readonly clock: ContinuedClock;
  readonly #ledger: Ledger;
  /** The rows that no node of this run has claimed. */
  readonly #unclaimed: Set<StoredMemory>;
  readonly #readingRows = new Map<string, Map<string, StoredMemory>>();
  /** What has been made since the last restore. A formula has no memory until it is found to need one. */
  #made: { node: Node; memory?: Memory; readings?: Readings }[] = [];
  #afterRestore: (() => void)[] = [];
  readonly #memories = new Set<KeptMemory>();
  readonly #changed = new Set<KeptMemory | KeptReadings>();
  #lastChanged: KeptMemory | KeptReadings | undefined;
  readonly #unstorable = new WeakSet<object>();
  /** Wall time less monotonic time, at the last save. */
  #savedEpoch: number | undefined;
  #cancelSave: (() => void) | undefined;
  #cancelLook: () => void;
  readonly #cancelSweep: () => void;
  #isFrozen = false;

  constructor(store: Store, base: Clock) {
    const ledger = this.#ledger = new Ledger(store);
    this.#unclaimed = new Set(ledger.rows.values());
    const clock = this.clock = continuedClock(base, ledger.lastSave);
    this.#cancelLook = clock.after(LOOK_INTERVAL, () => this.#look(), true);
    this.#cancelSweep = clock.after(CLAIM_PERIOD, () => {
      this.#sweep();
      if (ledger.hasChanges) this.save(false);
    }, true);
    // From here on, an end without a further save is a crash.
    if (ledger.lastSave?.clean) this.#commit(false);
    if (clock.behindBy === 0) return;
    complain(
      "clock-behind",
      `The clock is ${
        Math.round(clock.behindBy / 1000)
      } s earlier than when state was last saved. ` +
        "Time is taken to go on from that save, until the clock is corrected or an hour has passed.",
    );
  }

  adopt(node: Node, memory?: Memory): void {
    this.#add({ node, memory });
  }

  adoptReadings(node: Node, readings: Readings): void {
    this.#add({ node, readings });
  }

  whenRestored(action: () => void): void {
    if (this.#made.length === 0) action();
    else this.#afterRestore.push(action);
  }

  /** Restores what has been made since the last time. By now the script has joined it all up. */
  restore(): void {
    if (this.#made.length === 0 || this.#isFrozen) return;
    if (!isIdle()) return queueMicrotask(() => this.restore());
    const made = this.#made.filter(({ node }) => !(node.flags & DISPOSED));
    this.#made = [];
    const memories = made.flatMap(({ node, memory, readings }) => {
      const own = readings ? undefined : memory ?? contentMemory(node);
      const isEmpty = own === undefined || (isEvent(node) && Object.keys(own.data).length === 0);
      return isEmpty ? [] : [new KeptMemory(node, own, identityOf(node))];
    });
    const bindings = made.flatMap(({ node, readings }) =>
      readings ? [new KeptReadings(node, readings)] : []
    );

    const revivals = this.#claimMemories(memories);
    const afresh = new Set(memories.filter(({ id }) => id === 0).map(({ node }) => node));
    for (const kept of memories) this.#follow(kept);
    restoreContents(revivals, () => this.#claimReadings(bindings));
    const now = this.clock.monotonic();
    resume(revivals, afresh, { clean: this.#ledger.lastSave?.clean ?? false }, now);
    catchUp(memories, now);
    for (const action of this.#afterRestore.splice(0)) action();
  }

  /** Saves what has changed, now. A failure is reported, and tried again later. */
  save(clean: boolean): void {
    if (!this.#isFrozen) this.#collect();
    this.#commit(clean);
  }

  freeze(): void {
    if (this.#isFrozen) return;
    this.restore();
    this.#collect();
    this.#isFrozen = true;
    for (const cancel of [this.#cancelSave, this.#cancelLook, this.#cancelSweep]) cancel?.();
  }

  end(how: "clean" | "crashed" | "killed"): void {
    this.freeze();
    if (how === "clean") this.#sweep();
    if (how !== "killed") this.#commit(how === "clean");
    this.#ledger.close();
  }

  #add(item: { node: Node; memory?: Memory; readings?: Readings }): void {
    if (this.#made.push(item) === 1) queueMicrotask(() => this.restore());
  }

  #claimMemories(memories: KeptMemory[]): Revival[] {
    if (memories.length === 0) return [];
    const rows = [...this.#unclaimed].filter(({ identity }) => bindingOf(identity) === undefined);
    const { inUse = [], dormant = [] } = Object.groupBy(
      rows,
      ({ unclaimedSince }) => unclaimedSince === undefined ? "inUse" : "dormant",
    );
    const { pairs, alike } = match(memories, inUse, dormant);
    for (const group of alike) {
      const names = group.slice(0, 5).map(({ identity }) => describeIdentity(identity)).join(", ");
      const text = `Kept state cannot tell these apart, so they start afresh: ${names}. ` +
        `Make one and use it twice, or give each a name with named("…", value).`;
      complain("state-ambiguous", text);
    }
    // In the order they were made, which puts each after its inputs.
    return memories.flatMap((kept) => {
      const row = pairs.get(kept);
      if (row === undefined) return [];
      try {
        const restored = kept.restore(row, this.#ledger.unclaimedEntries.get(row.id) ?? []);
        this.#unclaimed.delete(row);
        this.#ledger.unclaimedEntries.delete(row.id);
        return [{ ...restored, kept, was: row.identity }];
      } catch (thrown) {
        const what = describeIdentity(kept.identity);
        complain("state-not-loaded", `The ${what} starts afresh: ${messageOf(thrown)}.`, thrown);
        return [];
      }
    });
  }

  #claimReadings(bindings: KeptReadings[]): void {
    if (bindings.length === 0) return;
    const stored = Map.groupBy(this.#unclaimed, ({ identity }) => bindingOf(identity));
    for (const kept of bindings) {
      const key = bindingOf(kept.identity)!;
      const rows = stored.get(key) ?? [];
      for (const row of rows) {
        this.#unclaimed.delete(row);
        this.#ledger.put({ ...row, unclaimedSince: undefined });
      }
      kept.rows = this.#readingRows.getOrInsertComputed(
        key,
        () => new Map(rows.map((row) => [row.identity.inputs[0], row])),
      );
      kept.readings.onChange = (topic) => {
        kept.changed.add(topic);
        this.#noteChange(kept);
      };
      try {
        if (rows.length > 0) kept.restore(rows);
      } catch (thrown) {
        const text = `${describe(kept.node)} starts afresh: ${messageOf(thrown)}.`;
        complain("state-not-loaded", text, thrown);
      }
    }
  }

  #follow(kept: KeptMemory): void {
    kept.id ||= this.#ledger.newId();
    this.#memories.add(kept);
    kept.memory.onChange = () => this.#noteChange(kept);
    this.#noteChange(kept);
    (notesOf(kept.node).cleanups ??= []).push(kept.memory.onChange);
  }

  #noteChange(kept: KeptMemory | KeptReadings): void {
    if (kept === this.#lastChanged) return; // A busy node calls this on every pulse.
    this.#changed.add(this.#lastChanged = kept);
    if (this.#cancelSave === undefined) this.#saveAfter(SAVE_DELAY);
  }

  #saveAfter(delay: number): void {
    if (this.#isFrozen) return;
    this.#cancelSave?.();
    this.#cancelSave = this.clock.after(delay, () => {
      this.#cancelSave = undefined;
      this.#forgetDisposed();
      this.#collect();
      if (this.#ledger.hasChanges) this.#commit(false);
    }, true);
  }

  /** Not done at the end of a script, where disposal is only the end of its `using` blocks. */
  #forgetDisposed(): void {
    for (const kept of this.#changed) {
      if (!(kept instanceof KeptMemory && kept.node.flags & DISPOSED)) continue;
      this.#changed.delete(kept);
      this.#memories.delete(kept);
      this.#ledger.remove(kept.id);
    }
  }

  #collect(): void {
    this.#lastChanged = undefined;
    if (this.#ledger.isInDoubt) { for (const kept of this.#memories) this.#changed.add(kept); }
    for (const kept of this.#changed) {
      // What rests on a placeholder is not worth keeping. The next save looks at it again.
      const isNew = kept instanceof KeptMemory && !this.#ledger.rows.has(kept.id);
      if (isNew && isProvisional(kept.node)) continue;
      this.#changed.delete(kept);
      try {
        kept.save(this.#ledger);
      } catch (thrown) {
        if (kept instanceof KeptMemory) this.#ledger.remove(kept.id);
        if (this.#unstorable.has(kept)) continue;
        this.#unstorable.add(kept);
        const text = `Kept state leaves out ${describe(kept.node)}: ${messageOf(thrown)}.`;
        complain("state-unstorable", text, thrown);
      }
    }
  }

  #commit(clean: boolean): void {
    const [wall, monotonic] = [this.clock.wall(), this.clock.monotonic()];
    const wasInDoubt = this.#ledger.isInDoubt;
    try {
      this.#ledger.commit({ wall, monotonic, clean });
      this.#savedEpoch = wall - monotonic;
    } catch (thrown) {
      if (!wasInDoubt) complain("state-not-saved", messageOf(thrown), thrown);
      this.#saveAfter(RETRY_DELAY);
    }
  }

  /** After a jump of the wall clock, the last save no longer says when it was made. */
  #look(): void {
    this.#cancelLook = this.clock.after(LOOK_INTERVAL, () => this.#look(), true);
    const epoch = this.clock.wall() - this.clock.monotonic();
    if (Math.abs(epoch - (this.#savedEpoch ??= epoch)) <= TOLERANCE) return;
    catchUp(this.#memories, this.clock.monotonic());
    this.save(false);
  }

  /** Reports the memories that have just gone unclaimed, and drops those that have been so for long. */
  #sweep(): void {
    const now = this.clock.wall();
    const names = new Set<string>();
    for (const row of [...this.#unclaimed]) {
      const { unclaimedSince, identity } = this.#ledger.rows.get(row.id)!;
      if (unclaimedSince !== undefined && now - unclaimedSince < UNCLAIMED_LIFETIME) continue;
      if (unclaimedSince === undefined) {
        names.add(describeIdentity(identity));
        this.#ledger.put({ ...row, unclaimedSince: now });
      } else {
        this.#unclaimed.delete(row);
        this.#ledger.remove(row.id);
      }
    }
    if (names.size === 0) return;
    const more = names.size > 5 ? ` and ${names.size - 5} more` : "";
    const text = `Nothing in the script claims the kept memory of ${
      [...names].slice(0, 5).join(", ")
    }`;
    complain("state-unclaimed", `${text}${more}. It is kept for 30 days.`);
  }
}

/** For a formula over an event, or a plain Value with a name: a memory that is only its content. */
function contentMemory(node: Node): Memory | undefined {
  if (!isCallOverEvent(node) && node.notes?.name === undefined) return undefined;
  const memory: Memory = { data: {}, details: undefined, isRestoring: false, resume() {} };
  listen(node, () => memory.onChange?.());
  return memory;
}
