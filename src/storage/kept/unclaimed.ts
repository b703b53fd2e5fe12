/** The stored memories that no node of this run has claimed, and the claiming of them. */

import { report } from "../../value/errors.ts";
import { Fault } from "../../value/fault.ts";
import { describe } from "../../value/faults.ts";
import { messageOf, printable } from "../../value/printable.ts";
import type { Identity, StoredMemory } from "../store.ts";
import { describeIdentity, detailsAbove } from "./identity.ts";
import type { KeptMemory } from "./kept_memory.ts";
import { bindingOf, type KeptReadings } from "./kept_readings.ts";
import type { Ledger } from "./ledger.ts";
import { match } from "./matching.ts";
import type { Revival } from "./restore.ts";

const UNCLAIMED_LIFETIME = 30 * 86_400_000;

/** Reports a fault of kept state. Its text may hold topics, and so is made printable. */
export function complain(code: string, text: string, cause?: unknown): void {
  report(new Fault(code, printable(text), { cause }));
}

/** All that is kept of a `computed` is that it is an event. To lose that is not worth a report. */
function isFormula({ kind }: Identity): boolean {
  return kind === "computed" || kind === "formula";
}

function listed(names: Iterable<string>): string {
  const all = [...new Set(names)];
  return all.slice(0, 5).join(", ") + (all.length > 5 ? ` and ${all.length - 5} more` : "");
}

/** What the previous runs left in a store. */
export class Unclaimed {
  readonly #ledger: Ledger;
  readonly #rows: Set<StoredMemory>;
  /** The readings as they were stored, by binding. Any number of bindings may start from the same. */
  readonly #readings: Map<string | undefined, StoredMemory[]>;
  /** Once the script has started, what it makes is new, and only a name can claim a memory. */
  #isClosed = false;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
    this.#rows = new Set(ledger.rows.values());
    this.#readings = Map.groupBy(this.#rows, ({ identity }) => bindingOf(identity));
    this.#readings.delete(undefined);
  }

  /** Puts a stored memory back into each node that can be sure of one, in the order given. */
  claimMemories(memories: readonly KeptMemory[]): Revival[] {
    if (memories.length === 0) return [];
    const rows = [...this.#rows].filter(({ identity }) =>
      bindingOf(identity) === undefined && (!this.#isClosed || identity.name !== undefined)
    );
    const { tentative = [], firm = [] } = Object.groupBy(
      memories,
      ({ memory }) => memory.isTentative ? "tentative" : "firm",
    );
    // Tentative ones get the test of dormant memories, and must not leave the others in doubt.
    const closePairs = match(tentative, [], rows).pairs;
    const taken = new Set(closePairs.values());
    const { inUse = [], dormant = [] } = Object.groupBy(
      rows.filter((row) => !taken.has(row)),
      ({ unclaimedSince }) => unclaimedSince === undefined ? "inUse" : "dormant",
    );
    const { pairs, alike } = match(firm, inUse, dormant);
    for (const [kept, row] of closePairs) pairs.set(kept, row);
    for (const group of alike.filter(([{ identity }]) => !isFormula(identity))) {
      const names = listed(group.map(({ identity }) => describeIdentity(identity)));
      const text = `Kept state cannot tell these apart, so they start afresh: ${names}. ` +
        `Make one and use it twice, or give each a name with named("…", value).`;
      complain("state-ambiguous", text);
    }
    return memories.flatMap((kept) => pairs.has(kept) ? this.#revive(kept, pairs.get(kept)!) : []);
  }

  /** Gives a binding the readings that were stored for it, if there are any. */
  claimReadings(kept: KeptReadings): void {
    const stored = this.#readings.get(kept.key) ?? [];
    for (const row of stored) {
      if (!this.#rows.delete(row)) continue;
      kept.rows.set(row.identity.inputs[0], row);
      this.#ledger.put({ ...row, unclaimedSince: undefined });
    }
    try {
      if (stored.length > 0) kept.restore(stored);
    } catch (thrown) {
      const text = `${describe(kept.node)} starts afresh: ${messageOf(thrown)}.`;
      complain("state-not-loaded", text, thrown);
    }
  }

  /** Reports the memories that have just gone unclaimed, and drops those that have been so for long. */
  close(now: number): void {
    this.#isClosed = true;
    this.#readings.clear();
    const names = [];
    for (const row of this.#rows) {
      const { unclaimedSince, identity } = this.#ledger.rows.get(row.id)!;
      if (isFormula(identity) || now - (unclaimedSince ?? now) >= UNCLAIMED_LIFETIME) {
        this.#rows.delete(row);
        this.#ledger.remove(row.id);
      } else if (unclaimedSince === undefined) {
        names.push(describeIdentity(identity));
        this.#ledger.put({ ...row, unclaimedSince: now });
      }
    }
    if (names.length === 0) return;
    const text = `Nothing in the script claims the kept memory of ${listed(names)}.`;
    complain("state-unclaimed", `${text} It is kept for 30 days.`);
  }

  #revive(kept: KeptMemory, row: StoredMemory): Revival[] {
    const { identity } = kept;
    if (isFormula(identity) && detailsAbove(identity) !== detailsAbove(row.identity)) return [];
    try {
      const restored = kept.restore(row, this.#ledger.unclaimedEntries.get(row.id) ?? []);
      this.#rows.delete(row);
      this.#ledger.unclaimedEntries.delete(row.id);
      return [{ ...restored, kept, was: row.identity }];
    } catch (thrown) {
      const text = `The ${describeIdentity(identity)} starts afresh: ${messageOf(thrown)}.`;
      complain("state-not-loaded", text, thrown);
      return [];
    }
  }
}
