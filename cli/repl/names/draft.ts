/** One entry at work, on a copy of the table. Nothing in force changes until it is committed. */

import { messageOf, quote } from "../../../src/value/printable.ts";
import { build } from "../language/mode.ts";
import { locate, placeOf, textAt } from "../language/place.ts";
import { Runtime } from "../language/runtime.ts";
import { assignmentOf, type Statement } from "../language/statement.ts";
import { bare, targetsOf } from "../language/syntax.ts";
import { isPredefined } from "./builtins.ts";
import { DefinitionRun } from "./definition_run.ts";
import { type NameView, surroundingsOf } from "./surroundings.ts";
import { CycleError } from "./cycle_error.ts";
import { type Definition, NameTable } from "./table.ts";

/** Whether a name is one that the REPL gave to a statement that has none. */
export function isGivenName(name: string): boolean {
  return /^\$\d+$/.test(name);
}

/** The names that a loop sets before anything reads them. */
function countersOf({ node }: Statement): string[] {
  const first = node.type === "ForStatement" && node.init?.type === "AssignmentExpression"
    ? node.init.left
    : (node.type === "ForOfStatement" || node.type === "ForInStatement") && node.left;
  return targetsOf(first || undefined).flatMap((each) => "name" in each ? each.name : []);
}

function pinsFor(statement: Statement, { names }: NameTable): Definition["pins"] {
  const { defines, uses, readsNow, isSimple, node } = statement;
  const isCall = bare(assignmentOf(node)?.right ?? node).type === "CallExpression";
  const buildsOnOld = (name: string): boolean =>
    isSimple
      ? readsNow.has(name) || (isCall && uses.has(name))
      : !countersOf(statement).includes(name);
  const pins: Definition["pins"] = new Map();
  // So that a later `min = 3` does not break an earlier `min(a, b)`.
  for (const name of readsNow) {
    if (!names.has(name) && isPredefined(name)) pins.set(name, undefined);
  }
  for (const name of defines) {
    if (names.has(name) && buildsOnOld(name)) pins.set(name, names.get(name));
  }
  return pins;
}

/** The text that a statement assigns to, if it is just `a.b = c`. */
function assignedMember({ node, source }: Statement): string | undefined {
  const top = node.type === "ExpressionStatement" ? node.expression : undefined;
  if (top?.type !== "AssignmentExpression" || top.operator !== "=") return undefined;
  const text = source.text.slice(top.left.start, top.left.end);
  const isFixed = /^[\w$]+(\.[\w$]+)+$/.test(text);
  return isFixed && !source.text.slice(top.right.start, top.right.end).includes(text.split(".")[0])
    ? text
    : undefined;
}

/** An entry's changes to the names. */
export class EntryDraft implements NameView {
  readonly table: NameTable;
  readonly rebuilding: Set<Definition> = new Set();
  /** Every run that it started. */
  readonly started: DefinitionRun[] = [];
  /** What the user should be told besides the results. */
  readonly notes: string[] = [];
  /** The definitions that follow something that has changed, and have yet to run again. */
  readonly #stale = new Set<Definition>();
  readonly #entered = new Set<Definition>();

  constructor(
    private readonly before: NameTable,
    private readonly inForce: () => NameView,
    private readonly signal: AbortSignal,
    private readonly nextName: () => string,
  ) {
    this.table = new NameTable(before);
  }

  /** Runs a statement, and returns its definition, which may not be kept. */
  async enter(statement: Statement, number: number): Promise<Definition> {
    const { table } = this;
    const definition = { statement, number, pins: pinsFor(statement, table), frozen: false };
    this.#entered.add(definition);
    for (const name of statement.defines) table.names.set(name, definition);
    const changed = statement.defines.size > 0 ? table.downstream([definition]) : [definition];
    for (const each of changed) this.#stale.add(each);
    // The rest wait for the end of the entry, which may redefine or replace them anyway.
    await this.#refresh(table.upstream([definition]), definition);
    this.#classify(definition);
    return definition;
  }

  /** Forgets a definition's names. */
  drop(definition: Definition): void {
    for (const name of this.table.namesOf(definition)) this.table.names.delete(name);
  }

  /** Runs again what has become stale, and leaves only what is still used. */
  async finish(): Promise<void> {
    this.#settleTopics();
    await this.#refresh(new Set(this.table.runs.keys()), undefined);
    this.#settleTopics();
  }

  async #refresh(among: Set<Definition>, typed: Definition | undefined): Promise<void> {
    let order: Definition[];
    try {
      order = this.table.inOrder(among.intersection(this.#stale));
    } catch (thrown) {
      throw typed ? locate(thrown, typed.statement) : thrown;
    }
    for (const each of order) this.rebuilding.add(each);
    for (const each of order) {
      try {
        await this.#run(each);
      } catch (thrown) {
        if (this.signal.aborted) throw thrown;
        locate(thrown, each.statement);
        if (each === typed || thrown instanceof CycleError) throw thrown;
        const [name = textAt(each.statement)] = this.table.namesOf(each);
        const message = `Nothing was changed, since ${name} would fail: ${messageOf(thrown)}`;
        throw locate(new Error(message), placeOf(thrown) ?? each.statement);
      }
      this.rebuilding.delete(each);
      this.#stale.delete(each);
    }
  }

  async #run(definition: Definition): Promise<void> {
    const { table, signal } = this;
    const { statement, pins } = definition;
    const previous = table.runs.get(definition);
    const run = new DefinitionRun(previous, this.before.runs.has(definition));
    this.started.push(run);
    table.runs.set(definition, run);
    for (const name of statement.isSimple ? [] : statement.defines) {
      run.values.set(name, table.runs.get(pins.get(name)!)?.values.get(name));
    }
    const view = (): NameView => run.state === "live" ? this.inForce() : this;
    const runtime = run.sites = new Runtime(statement, surroundingsOf(definition, run, view));
    const cancelled = Promise.withResolvers<never>();
    const cancel = (): void => cancelled.reject(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener("abort", cancel);
    try {
      run.result = await Promise.race([
        build(run, () => statement.code(runtime)),
        cancelled.promise,
      ]);
    } finally {
      signal.removeEventListener("abort", cancel);
      run.close();
    }
    for (const name of previous?.values.keys() ?? []) {
      if (isGivenName(name) && !statement.defines.has(name)) run.values.set(name, run.result?.[0]);
    }
  }

  #classify(definition: Definition): void {
    const { table } = this;
    const { statement, pins } = definition;
    const run = table.runs.get(definition)!;
    if (statement.isSimple && statement.defines.size > 0) return;
    const amends = [...statement.mutates].some((name) => table.resolve(definition, name));
    if (run.isLasting && !(amends && run.sinks.length === 0 && assignedMember(statement))) {
      // The same line again takes the place of the first.
      const twin = [...this.before.names].find(([name, old]) =>
        isGivenName(name) && table.names.get(name) === old &&
        textAt(old.statement) === textAt(statement)
      );
      const name = twin?.[0] ?? this.nextName();
      if (twin) this.drop(twin[1]);
      table.names.set(name, definition);
      run.values.set(name, run.result?.[0]);
    } else if (amends || statement.defines.size > 0) {
      definition.frozen = true;
      for (const name of statement.uses) {
        if (!statement.defines.has(name)) pins.set(name, table.resolve(definition, name));
      }
      const target = assignedMember(statement);
      for (const old of target ? table.runs.keys() : []) {
        const isOutdated = old.frozen && assignedMember(old.statement) === target;
        if (isOutdated && old !== definition) table.runs.delete(old);
      }
    }
  }

  /** Leaves in the table what has a name, what that needs, and what has amended it. */
  collect(): void {
    const { table } = this;
    const kept = table.upstream(table.names.values());
    const amendments = [...table.runs.keys()].filter((each) =>
      each.frozen && [...each.statement.mutates].some((name) => {
        const target = each.pins.get(name);
        if (target === undefined || !kept.has(target)) return false;
        const [was, is] = [this.before, table].map(({ runs }) =>
          runs.get(target)?.values.get(name)
        );
        return this.#entered.has(each) || was === is;
      })
    );
    const needed = table.upstream([...kept, ...amendments]);
    for (const each of table.runs.keys()) if (!needed.has(each)) table.runs.delete(each);
  }

  /** Lets the latest binding of each topic stand, so that no two fight over it. */
  #settleTopics(): void {
    this.collect();
    const { table } = this;
    const newestFirst = [...table.runs].sort(([a], [b]) => b.number - a.number);
    const writers = new Map<string, Definition>();
    for (const [definition, { sinks: all }] of newestFirst) {
      const sinks = all.filter(({ isDisposed }) => !isDisposed);
      const [name = textAt(definition.statement)] = table.namesOf(definition);
      const taken = sinks.filter(({ kind, topic }) => {
        const rival = writers.get(`${kind} ${topic}`);
        if (rival === undefined || kind === "setProperty") return rival !== undefined;
        // Many lines may send to one topic, if they are entered together or are given names.
        return isGivenName(name) && this.#entered.has(rival) && !this.#entered.has(definition) &&
          rival.statement.defines.size === 0;
      });
      if (taken.length === 0) {
        for (const { kind, topic } of sinks) writers.set(`${kind} ${topic}`, definition);
        continue;
      }
      const [{ kind, topic }] = taken;
      const users = [...table.downstream([definition])].filter((each) => each !== definition);
      if (taken.length < sinks.length || users.length > 0) {
        const message = `${quote(topic)} is written by ${name}, which does more besides: ` +
          `redefine that, or enter .stop ${name} first.`;
        throw locate(new Error(message), writers.get(`${kind} ${topic}`)!.statement);
      }
      const advice = kind === "setProperty" ? "" : " To keep both, give one a name.";
      this.notes.push(`This replaces ${textAt(definition.statement)}.${advice}`);
      this.drop(definition);
    }
    this.collect();
  }
}
