/** Saves and restores the last readings of one binding. Each topic is a memory of its own. */

import type { Readings } from "../../value/memory.ts";
import { kindOf, type Node } from "../../value/node.ts";
import type { Identity, StoredMemory } from "../store.ts";
import { fromTagged, toTagged } from "../tagged.ts";
import { digestOf } from "./identity.ts";
import type { Ledger } from "./ledger.ts";

/** A reading's `shape` is this, and then the binding's filter. */
const READING = "reading of ";

/** What tells the readings of one binding from all others, or undefined for another kind of memory. */
export function bindingOf({ kind, shape, details }: Identity): string | undefined {
  return shape.startsWith(READING) ? JSON.stringify([kind, shape, details]) : undefined;
}

/** The stored readings of the bindings that read the same thing in the same way, by topic. */
export class SharedReadings extends Map<string, StoredMemory> {
  users = 0;
}

/** The readings of one binding, and their places in the store. */
export class KeptReadings {
  /** Its `inputs` are the filter, where those of a stored reading are the topic. */
  readonly identity: Identity;
  readonly key: string;
  readonly rows: SharedReadings;
  /** The topics whose readings may have changed since the last save. */
  readonly changed: Set<string> = new Set();

  constructor(readonly node: Node, readonly readings: Readings, all: Map<string, SharedReadings>) {
    const { reads, part = "" } = node.notes!;
    this.identity = {
      kind: kindOf(node),
      inputs: [reads!],
      outputs: [],
      shape: READING + reads,
      details: `${part}:${digestOf(readings.details)}`,
    };
    this.key = bindingOf(this.identity)!;
    this.rows = all.getOrInsertComputed(this.key, () => new SharedReadings());
    this.rows.users++;
  }

  /**
   * Starts the binding from these. For an unretained topic, another binding that was made earlier in
   * this run may have heard something newer, which the broker cannot show again.
   */
  restore(stored: readonly StoredMemory[]): void {
    const kept = stored.map(({ identity: { inputs: [topic] }, data }) => {
      const parsed = JSON.parse(data);
      const latest = parsed.retained ? data : this.rows.get(topic)?.data ?? data;
      return [topic, fromTagged(latest === data ? parsed : JSON.parse(latest))] as const;
    });
    this.readings.restore(new Map(kept));
  }

  /** The binding has been disposed. Its readings will go out of date, unless another follows them. */
  forget(ledger: Ledger): void {
    if (--this.rows.users > 0) return;
    for (const { id } of this.rows.values()) ledger.remove(id);
    this.rows.clear();
  }

  /** Tells the ledger what has changed. It throws, with a clause, if something cannot be stored. */
  save(ledger: Ledger): void {
    const failures = [];
    for (const topic of this.changed) {
      const [old, reading] = [this.rows.get(topic), this.readings.get(topic)];
      try {
        if (reading !== undefined) {
          const data = JSON.stringify(toTagged(reading));
          const identity = old?.identity ?? { ...this.identity, inputs: [topic] };
          this.rows.set(topic, { id: old?.id ?? ledger.newId(), identity, data });
          ledger.put(this.rows.get(topic)!);
          continue;
        }
      } catch (thrown) {
        failures.push(thrown);
      }
      if (old) ledger.remove(old.id);
      this.rows.delete(topic);
    }
    this.changed.clear();
    if (failures.length > 0) throw failures[0];
  }
}
