/** The definitions in force, and how they depend on each other. */

import type { Statement } from "../language/statement.ts";
import { CycleError } from "./cycle_error.ts";
import type { DefinitionRun } from "./definition_run.ts";

/** A statement that is kept, since it gives names their meaning or goes on acting. */
export interface Definition {
  readonly statement: Statement;
  /** Definitions are numbered as they are entered. */
  readonly number: number;
  /**
   * The names that mean for it what they meant when it was entered, as the old `n` does in
   * `n = n + 1`. Undefined stands for the API's or JavaScript's own.
   */
  readonly pins: Map<string, Definition | undefined>;
  /** It did its work once, as `list.push(1)` does, and is kept only for `.save`. */
  frozen: boolean;
}

/** Names, and the run of each definition. An entry works on a copy, which is dropped if it fails. */
export class NameTable {
  readonly names: Map<string, Definition>;
  readonly runs: Map<Definition, DefinitionRun>;

  constructor(from?: NameTable) {
    this.names = new Map(from?.names);
    this.runs = new Map(from?.runs);
  }

  /** The definition that `name` means inside `user`. */
  resolve(user: Definition, name: string): Definition | undefined {
    if (user.pins.has(name)) return user.pins.get(name);
    return user.statement.defines.has(name) ? user : this.names.get(name);
  }

  /** What a name holds. */
  valueOf(name: string): unknown {
    return this.runs.get(this.names.get(name)!)?.values.get(name);
  }

  /** The names that a definition has now. */
  namesOf(definition: Definition): string[] {
    const given = [...this.runs.get(definition)?.values.keys() ?? definition.statement.defines];
    return given.filter((name) => this.names.get(name) === definition);
  }

  /** The definitions that one mentions; with `now`, only those that it reads outside functions. */
  needs(user: Definition, now = false): Definition[] {
    const names = [...now ? user.statement.readsNow : user.statement.uses, ...user.pins.keys()];
    const found = names.map((name) => this.resolve(user, name));
    return [...new Set(found)].filter((each) =>
      each !== undefined && each !== user
    ) as Definition[];
  }

  /** Some definitions and all that they need, directly or not. */
  upstream(start: Iterable<Definition>): Set<Definition> {
    const found = new Set(start);
    for (const each of found) for (const needed of this.needs(each)) found.add(needed);
    return found;
  }

  /** Some definitions and all that follow them, directly or not. A frozen one follows nothing. */
  downstream(start: Iterable<Definition>): Set<Definition> {
    const users = new Map<Definition, Definition[]>();
    for (const user of this.runs.keys()) {
      for (const needed of user.frozen ? [] : this.needs(user)) {
        if (!users.get(needed)?.push(user)) users.set(needed, [user]);
      }
    }
    const found = new Set(start);
    for (const each of found) for (const user of users.get(each) ?? []) found.add(user);
    return found;
  }

  /**
   * Puts each definition after those that it needs, and otherwise in the order of entry. Functions
   * may mention each other.
   *
   * @throws {CycleError} If there is no such order.
   */
  inOrder(definitions: Iterable<Definition>): Definition[] {
    const left = new Set([...definitions].sort((a, b) => a.number - b.number));
    const ready = (now: boolean): Definition | undefined =>
      left.values().find((each) => !this.needs(each, now).some((needed) => left.has(needed)));
    const order: Definition[] = [];
    while (left.size > 0) {
      const next = ready(false) ?? ready(true);
      if (next === undefined) throw this.#cycleAmong(left);
      left.delete(next);
      order.push(next);
    }
    return order;
  }

  #cycleAmong(left: Set<Definition>): CycleError {
    const path = [[...left].at(-1)!];
    while (path.indexOf(path.at(-1)!) === path.length - 1) {
      path.push(this.needs(path.at(-1)!, true).find((needed) => left.has(needed))!);
    }
    const cycle = path.slice(path.indexOf(path.at(-1)!));
    return new CycleError(cycle.map(({ statement }) => [...statement.defines].join(", ")));
  }
}
