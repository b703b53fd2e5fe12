/** A naive model of the engine: each change recomputes the whole graph, in the order it was built. */

import { NoValue } from "../../mod.ts";

export type Content = number | typeof NoValue;

export type Spec =
  | { type: "property" | "event" }
  | { type: "map" | "persistent" | "instantaneous" | "count"; a: number }
  | { type: "fn" | "instantaneousFn"; a: number; b: number }
  | { type: "computed"; a: number; b: number; c: number };

export interface Write {
  target: number;
  kind: "set" | "fire" | "replace";
  content: Content;
}

// The formulas, which the model and the real graph share.
export const mapped = (x: number) => (x * 3 + 1) % 101;
export const combined = (x: Content, y: Content) =>
  ((x === NoValue ? 50 : x) * 7 + (y === NoValue ? 60 : y)) % 101;
export const chosen = (get: (i: number) => number, { a, b, c }: Record<"a" | "b" | "c", number>) =>
  get(a) % 2 === 0 ? get(b) + 1 : (get(c) + get(a)) % 101;

interface Cell {
  content: Content;
  /** What happened to it in this change. */
  kept?: "set" | "replace";
  fired?: { payload: Content };
  reads: number[];
  /** A `computed` that has read an event. */
  hasReadEvent?: boolean;
}

/** Splits a batch into changes, as the documentation says. */
export function changesOf(writes: Write[]): Write[][] {
  const changes: Write[][] = [[]];
  let eventsAt = 0;
  for (const write of writes) {
    const previous = changes.findLastIndex((change) =>
      change.some((w) => w.target === write.target)
    );
    const twin = changes[previous]?.find((w) => w.target === write.target);
    if (write.kind !== "fire" && twin?.kind === write.kind) {
      twin.content = write.content;
      continue;
    }
    const at = write.kind === "fire" ? eventsAt = Math.max(eventsAt, previous + 1) : previous + 1;
    (changes[at] ??= []).push({ ...write });
  }
  return changes;
}

export class Model {
  readonly cells: Cell[] = [];

  constructor(readonly specs: Spec[]) {
    for (const [i, spec] of specs.entries()) {
      this.cells.push({ content: spec.type === "property" ? i : NoValue, reads: [] });
      this.#compute(i, true);
      this.cells[i].kept = undefined;
    }
  }

  /** Applies one change, and returns what each changed cell delivers. */
  change(writes: Write[]): Map<number, Content> {
    for (const { target, kind, content } of writes) {
      if (kind === "fire") this.cells[target].fired = { payload: content };
      else Object.assign(this.cells[target], { content, kept: kind });
    }
    for (const i of this.specs.keys()) this.#compute(i, false);
    const delivered = new Map<number, Content>();
    for (const [i, cell] of this.cells.entries()) {
      if (cell.kept || cell.fired) delivered.set(i, this.#delivered(i));
    }
    for (const cell of this.cells) cell.kept = cell.fired = undefined;
    return delivered;
  }

  #delivered(i: number): Content {
    return this.cells[i].fired ? this.cells[i].fired.payload : this.cells[i].content;
  }

  #isEvent(i: number): boolean {
    const spec = this.specs[i];
    if (spec.type === "map") return this.#isEvent(spec.a);
    return ["event", "instantaneous", "instantaneousFn"].includes(spec.type) ||
      this.cells[i].hasReadEvent === true;
  }

  #compute(i: number, first: boolean): void {
    const spec = this.specs[i];
    const cell = this.cells[i];
    if (!("a" in spec)) return;
    if (spec.type !== "computed") cell.reads = "b" in spec ? [spec.a, spec.b] : [spec.a];
    const inputs = () => cell.reads.map((j) => this.cells[j]);
    if (!first && !inputs().some((input) => input.kept || input.fired)) return;
    const isReal = () => inputs().some((input) => input.kept === "set" || input.fired);
    const keep = (content: Content) =>
      Object.assign(cell, { content, kept: isReal() ? "set" : "replace" });
    const fire = (payload: Content) => isReal() && (cell.fired = { payload });
    const x = this.#delivered(spec.a);
    const source = this.cells[spec.a];

    switch (spec.type) {
      case "fn":
        return void keep(combined(x, this.#delivered(spec.b)));
      case "instantaneousFn":
        return void fire(combined(x, this.#delivered(spec.b)));
      case "instantaneous":
        return void fire(x);
      case "persistent":
        return void keep(first ? NoValue : x);
      case "count":
        return void keep(isReal() ? cell.content as number + 1 : 0);
      case "map":
        if (first || source.kept) {
          keep(source.content === NoValue ? NoValue : mapped(source.content));
        }
        if (source.fired && x !== NoValue) fire(mapped(x));
        return;
      case "computed": {
        cell.reads = [];
        let result: Content = NoValue;
        try {
          result = chosen((j) => {
            cell.reads.push(j);
            const content = this.#delivered(j);
            if (content === NoValue) throw NoValue;
            return content;
          }, spec);
        } catch {
          // It stopped at a missing input.
        }
        cell.hasReadEvent ||= cell.reads.some((j) => this.#isEvent(j));
        if (inputs().some((input) => input.fired)) {
          if (cell.content !== NoValue) keep(NoValue);
          if (result !== NoValue) fire(result);
        } else if (cell.hasReadEvent) {
          if (cell.content !== NoValue) keep(NoValue);
        } else if (result !== NoValue || cell.content !== NoValue) {
          keep(result);
        }
      }
    }
  }
}
