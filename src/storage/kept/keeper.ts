/** Keeps the state of one script: finds each new node's memory, and saves what changes. */

import type { Clock } from "../../time/clock.ts";
import { isIdle } from "../../value/engine.ts";
import { describe } from "../../value/faults.ts";
import type { Keeper, Memory, Readings } from "../../value/memory.ts";
import { DISPOSED, type Node, notesOf, walk } from "../../value/node.ts";
import { isProvisional } from "../../value/placeholder.ts";
import { messageOf } from "../../value/printable.ts";
import type { Store } from "../store.ts";
import { catchUp } from "./catch_up.ts";
import { type ContinuedClock, continuedClock, TOLERANCE } from "./continued_clock.ts";
import { formulaMemory, hasListener } from "./formula_memory.ts";
import { identityOf } from "./identity.ts";
import { KeptMemory } from "./kept_memory.ts";
import { KeptReadings, type SharedReadings } from "./kept_readings.ts";
import { Ledger } from "./ledger.ts";
import { restoreContents, resume } from "./restore.ts";
import { complain, Unclaimed } from "./unclaimed.ts";

/** A change is saved this long after it is made, with all that follow it meanwhile. */
const SAVE_DELAY = 750;
const RETRY_DELAY = 10_000;
/** The wall clock is checked for a jump this often. */
const LOOK_INTERVAL = 10_000;
/** A script that does not call `runForever` is taken to have loaded after this long. */
const LONGEST_LOAD = 120_000;
/** For this long after loading, what the script makes may still claim a memory. */
const CLAIM_PERIOD = 10_000;

type Kept = KeptMemory | KeptReadings;

/** Whether a listener or a binding would hear of a change of the node. */
function isObserved(node: Node): boolean {
  return walk(node, "dependents").some(hasListener);
}

/** The keeper of one store. */
export class StateKeeper implements Keeper {
  /** The clock that the script must use. */
  readonly clock: ContinuedClock;
  readonly #ledger: Ledger;
  readonly #unclaimed: Unclaimed;
  readonly #readings = new Map<string, SharedReadings>();
  readonly #memories = new Set<KeptMemory>();
  /** What has been made since the last restore. */
  #made: { node: Node; memory?: Memory; readings?: Readings }[] = [];
  readonly #afterRestore: (() => void)[] = [];
  /** Restored timers that wait for the script to bind something to them, or to finish loading. */
  #paused: KeptMemory[] = [];
  /** What may have changed since the last save. */
  readonly #changed = new Set<Kept>();
  #lastChanged: Kept | undefined;
  /** While timers are catching up: the memories that have changed since the last ring. */
  #touched: Set<KeptMemory> | undefined;
  readonly #unstorable = new WeakSet<Kept>();
  /** Wall time less monotonic time, at the last save. */
  #savedEpoch: number | undefined;
  /** What cancels each of the keeper's own timers, by its purpose. */
  readonly #timers = new Map<"save" | "look" | "start", () => void>();
  #hasRestored = false;
  #isLoaded = false;
  #isFrozen = false;

  constructor(store: Store, base: Clock) {
    const ledger = this.#ledger = new Ledger(store);
    this.#unclaimed = new Unclaimed(ledger);
    const clock = this.clock = continuedClock(base, ledger.lastSave);
    this.#after("look", LOOK_INTERVAL, () => this.#look());
    this.#after("start", LONGEST_LOAD, () => this.noteLoaded());
    // From here on, an end without a further save is a crash.
    if (ledger.lastSave?.clean) this.#commit(false);
    if (clock.behindBy === 0) return;
    const seconds = Math.round(clock.behindBy / 1000);
    const text =
      `The clock is ${seconds} s earlier than when state was last saved. Time is taken ` +
      "to go on from that save, until the clock is corrected or an hour has passed.";
    complain("clock-behind", text);
  }

  adopt(node: Node, memory?: Memory): void {
    if (this.#made.push({ node, memory }) === 1) queueMicrotask(() => this.restore());
  }

  adoptReadings(node: Node, readings: Readings): void {
    this.adopt(node);
    this.#made.at(-1)!.readings = readings;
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
    const memories = made.flatMap(({ node, memory = formulaMemory(node) }) =>
      memory ? [new KeptMemory(node, memory, identityOf(node, this.#hasRestored))] : []
    );
    const bindings = made.flatMap(({ node, readings }) =>
      readings ? [new KeptReadings(node, readings, this.#readings)] : []
    );
    if (this.#hasRestored && bindings.length > 0) this.#collect();
    this.#hasRestored = true;

    const revivals = this.#unclaimed.claimMemories(memories);
    for (const kept of [...memories, ...bindings]) this.#follow(kept);
    restoreContents(
      revivals,
      () => bindings.forEach((kept) => this.#unclaimed.claimReadings(kept)),
    );
    resume(revivals, { clean: this.#ledger.lastSave?.clean ?? false }, this.clock.monotonic());
    this.#release(revivals.map(({ kept }) => kept));
    for (const action of this.#afterRestore.splice(0)) action();
  }

  noteLoaded(): void {
    if (this.#isLoaded) return;
    this.#isLoaded = true;
    this.#after("start", CLAIM_PERIOD, () => {
      this.#unclaimed.close(this.clock.wall());
      if (this.#ledger.hasChanges) this.save(false);
    });
    if (this.#made.length === 0) this.#release([]);
  }

  /** Saves what has changed, now. A failure is reported, and tried again later. */
  save(clean: boolean): void {
    if (!this.#isFrozen) this.#collect();
    this.#commit(clean);
  }

  freeze(): void {
    if (this.#isFrozen) return;
    this.#forgetDisposed();
    this.#stopCollecting();
  }

  end(how: "clean" | "crashed" | "killed"): void {
    this.#stopCollecting();
    if (how === "clean") this.#unclaimed.close(this.clock.wall());
    if (how !== "killed") this.#commit(how === "clean");
    this.#ledger.close();
  }

  #stopCollecting(): void {
    if (this.#isFrozen) return;
    this.restore();
    this.#collect();
    this.#isFrozen = true;
    for (const cancel of this.#timers.values()) cancel();
  }

  #after(purpose: "save" | "look" | "start", delay: number, action: () => void): void {
    if (this.#isFrozen) return;
    this.#timers.get(purpose)?.();
    const ring = (): void => (this.#timers.delete(purpose), action());
    this.#timers.set(purpose, this.clock.after(delay, ring, true));
  }

  /** Lets restored timers catch up. One that nothing hears yet waits, or its effect would be lost. */
  #release(restored: KeptMemory[]): void {
    const timers = [...this.#paused, ...restored.filter(({ memory }) => memory.timer)];
    for (const { node, memory } of timers) memory.isPaused = !this.#isLoaded && !isObserved(node);
    this.#paused = timers.filter(({ memory }) => memory.isPaused);
    if (timers.length > this.#paused.length) this.#catchUp();
  }

  #catchUp(): void {
    catchUp(this.#memories, this.#touched = new Set(), this.clock.monotonic());
    this.#touched = undefined;
  }

  #follow(kept: Kept): void {
    (notesOf(kept.node).cleanups ??= []).push(() => this.#noteChange(kept));
    if (kept instanceof KeptReadings) {
      kept.readings.onChange = (topic) => (kept.changed.add(topic), this.#noteChange(kept));
      return;
    }
    kept.id ||= this.#ledger.newId();
    this.#memories.add(kept);
    kept.memory.onChange = () => (this.#touched?.add(kept), this.#noteChange(kept));
    this.#noteChange(kept);
  }

  #noteChange(kept: Kept): void {
    if (kept === this.#lastChanged) return; // A busy node calls this on every pulse.
    this.#changed.add(this.#lastChanged = kept);
    if (!this.#timers.has("save")) this.#saveAfter(SAVE_DELAY);
  }

  #saveAfter(delay: number): void {
    this.#after("save", delay, () => {
      this.#forgetDisposed();
      this.#collect();
      if (this.#ledger.hasChanges) this.#commit(false);
    });
  }

  /** Not done when a script runs off its end, where disposal is only the end of its `using` blocks. */
  #forgetDisposed(): void {
    for (const kept of this.#changed) {
      if (!(kept.node.flags & DISPOSED)) continue;
      this.#changed.delete(kept);
      if (kept instanceof KeptReadings) kept.forget(this.#ledger);
      else if (this.#memories.delete(kept)) this.#ledger.remove(kept.id);
    }
  }

  /** Whether a memory that is not in the store should stay out of it until the next save. */
  #isPremature(kept: Kept): boolean {
    if (kept instanceof KeptReadings || this.#ledger.rows.has(kept.id)) return false;
    return kept.memory.isWorthKeeping?.() === false || isProvisional(kept.node);
  }

  #collect(): void {
    this.#lastChanged = undefined;
    if (this.#ledger.isInDoubt) { for (const kept of this.#memories) this.#changed.add(kept); }
    for (const kept of this.#changed) {
      if (this.#isPremature(kept)) continue;
      if (!(kept.node.flags & DISPOSED)) this.#changed.delete(kept);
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
    this.#after("look", LOOK_INTERVAL, () => this.#look());
    const epoch = this.clock.wall() - this.clock.monotonic();
    if (Math.abs(epoch - (this.#savedEpoch ??= epoch)) <= TOLERANCE) return;
    this.#catchUp();
    this.save(false);
  }
}
