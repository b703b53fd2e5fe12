/** Follows the live Values that have names, for the panel, `.live` and `.plot`. */

import { ensureValue, type Handle, NoValue, scope, stateful, Value } from "../../mod.ts";
import { getClock } from "../../src/time/clock.ts";
import { printable } from "../../src/value/printable.ts";
import { isEventValue } from "./language/term.ts";
import { textAt } from "./language/place.ts";
import { holdsValues } from "./language/term.ts";
import { isGivenName } from "./names/draft.ts";
import type { NameTable } from "./names/table.ts";

const MOST_SAMPLES = 512;

/** What has been seen of one Value. */
export class ValueHistory {
  /** Its latest numbers, oldest first, and when each came. A boolean is 0 or 1. */
  readonly samples: { at: number; level: number }[] = [];
  /** Its latest event. */
  fired: { at: number; payload: unknown; count: number } | undefined;
  readonly value: Value;
  readonly handle: Handle;

  constructor(source: unknown) {
    const made = this.handle = scope(() => {
      const value = ensureValue(source);
      // Not a listener, which would have a large lazy content built for every message.
      stateful([value], (node) => {
        if (node.lazyLengthOf(value) !== undefined) return;
        const [kind, content, at] = [node.changeOf(value), node.read(value), getClock().wall()];
        if (kind === "initial") this.samples.length = 0;
        if (kind === "instantaneous") {
          this.fired = { at, payload: content, count: (this.fired?.count ?? 0) + 1 };
        }
        if (typeof content !== "boolean" && !Number.isFinite(content)) return;
        if (this.samples.push({ at, level: Number(content) }) > MOST_SAMPLES) this.samples.shift();
      });
      return value;
    });
    this.value = made.result;
  }

  get isEvent(): boolean {
    return (this.fired !== undefined && this.value.value === NoValue) || isEventValue(this.value);
  }
}

/** One thing that is running. */
export interface MonitorRow {
  readonly name: string;
  /** What it is, where the name does not say: a bare expression's text, or a binding's topic. */
  readonly hint: string;
  /** Absent for a listener or a timer, which has no content. */
  readonly history?: ValueHistory;
  /** Whether it is a binding that writes, and so only repeats what feeds it. */
  readonly writes: boolean;
}

/** The rows of a session. */
export class Monitor {
  rows: MonitorRow[] = [];
  #histories = new Map<unknown, ValueHistory>();

  /** Catches up with the definitions. A Value that is still there keeps its history. */
  follow(table: NameTable): void {
    const histories = new Map<unknown, ValueHistory>();
    const historyOf = (source: unknown): ValueHistory => {
      if (!histories.has(source)) {
        histories.set(source, this.#histories.get(source) ?? new ValueHistory(source));
      }
      return histories.get(source)!;
    };

    const listed = new Set<unknown>();
    this.rows = [...table.names].flatMap(([name, definition]): MonitorRow[] => {
      const held = table.valueOf(name);
      const text = isGivenName(name) ? textAt(definition.statement) : "";
      const sinks = listed.has(definition) ? [] : table.runs.get(definition)!.sinks;
      listed.add(definition);
      const rows: MonitorRow[] = sinks.filter(({ isDisposed }) => !isDisposed).map((
        { topic, source },
      ) => (
        { name, hint: `→ ${printable(topic)}`, history: historyOf(source), writes: true }
      ));
      if (held instanceof Value || holdsValues(held)) {
        rows.unshift({ name, hint: text, history: historyOf(held), writes: false });
      }
      return rows.length === 0 && text ? [{ name, hint: text, writes: false }] : rows;
    });
    for (const [source, { handle }] of this.#histories) {
      if (!histories.has(source)) handle.dispose();
    }
    this.#histories = histories;
  }
}
