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

/** The readings of one binding, and their places in the store. */
export class KeptReadings {
  /** Its `inputs` are the filter, where those of a stored reading are the topic. */
  readonly identity: Identity;
  /** The topics whose readings may have changed since the last save. */
  readonly changed: Set<string> = new Set();
  /** By topic. Bindings that read the same thing in the same way share it. */
  rows: Map<string, StoredMemory> = new Map();

  constructor(readonly node: Node, readonly readings: Readings) {
    const { reads, part = "" } = node.notes!;
    this.identity = {
      kind: kindOf(node),
      inputs: [reads!],
      outputs: [],
      shape: READING + reads,
      details: `${part}:${digestOf(readings.details)}`,
    };
  }

  restore(rows: readonly StoredMemory[]): void {
    const kept = rows.map(({ identity, data }) =>
      [identity.inputs[0], fromTagged(JSON.parse(data))] as const
    );
    this.readings.restore(new Map(kept));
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
