/**
 * The REPL's names, as in an Observable notebook: redefining one runs again whatever mentions it.
 * An entry is all or nothing. It is built beside what is in force, and takes over in one step once
 * its retained values have arrived.
 */

import { openCores } from "../../../src/qth/client_core.ts";
import { within } from "../../../src/time/within.ts";
import { report } from "../../../src/value/errors.ts";
import { messageOf } from "../../../src/value/printable.ts";
import type { EntryText } from "../language/place.ts";
import { compileEntry } from "../language/compile_entry.ts";
import { EntryDraft, isGivenName } from "./draft.ts";
import type { DefinitionRun } from "./definition_run.ts";
import { type Definition, NameTable } from "./table.ts";

/** What one statement of an entry came to. */
export interface StatementOutcome {
  readonly definition: Definition;
  readonly run: DefinitionRun;
  /** The names that it has now. */
  readonly names: readonly string[];
}

/** What an entry came to. */
export interface Entered {
  readonly outcomes: readonly StatementOutcome[];
  /** The names of the other definitions that were run again. */
  readonly rewired: readonly string[];
  readonly notes: readonly string[];
}

const NEVER = new AbortController().signal;

/** Resolves when every subscription has its retained values, or `patience` milliseconds are over. */
async function retainedArrived(patience: number, signal: AbortSignal): Promise<void> {
  const cohorts = [...openCores].flatMap(({ inbox }) => [...inbox.starting])
    .filter(({ members }) => members.size > 0);
  if (cohorts.length === 0 || patience === 0) return;
  const { promise, resolve } = Promise.withResolvers<unknown>();
  signal.addEventListener("abort", resolve);
  Promise.all(cohorts.map(({ waiting }) => new Promise<void>((go) => waiting!.add(go))))
    .then(resolve);
  await within(patience, promise);
  signal.removeEventListener("abort", resolve);
}

/** The definitions of a session. It takes one entry at a time. */
export class Notebook {
  table: NameTable = new NameTable();
  /** The text of the types that were declared, by name. */
  readonly types: Map<string, string> = new Map();
  readonly rebuilding: ReadonlySet<Definition> = new Set();
  #statements = 0;
  #givenNames = 0;

  /** `patience` says for how many milliseconds an entry may wait for its retained values. */
  constructor(private readonly patience: () => number) {}

  /**
   * Runs an entry, and rewires what depends on the names that it redefines.
   *
   * @throws What a statement throws, or the signal's reason. Nothing has changed then.
   */
  async enter(source: EntryText, signal: AbortSignal = NEVER): Promise<Entered> {
    const { statements, types, runsForever } = compileEntry(source);
    let givenNames = this.#givenNames;
    const nextName = (): string => {
      // A saved script, loaded again, brings such names of its own.
      const name = `$${++givenNames}`;
      const isTaken = this.table.names.has(name) ||
        statements.some(({ defines }) => defines.has(name));
      return isTaken ? nextName() : name;
    };
    const draft = new EntryDraft(this.table, () => this, signal, nextName);
    const entered = new Map<Definition, DefinitionRun>();
    try {
      // A file that is loaded again takes the place of what it started before.
      for (const [name, old] of source.file ? this.table.names : []) {
        if (isGivenName(name) && old.statement.source.file === source.file) draft.drop(old);
      }
      for (const statement of statements) {
        const definition = await draft.enter(statement, this.#statements++);
        entered.set(definition, draft.table.runs.get(definition)!);
      }
      await draft.finish();
      await retainedArrived(this.patience(), signal);
      signal.throwIfAborted();
    } catch (thrown) {
      for (const run of draft.started.reverse()) {
        run.state = "abandoned";
        run.dispose();
      }
      throw thrown;
    }
    const { table, notes } = draft;
    const rewired = [...table.runs].filter(([each, run]) =>
      !entered.has(each) && run !== this.table.runs.get(each)
    );
    this.#givenNames = givenNames;
    for (const [name, text] of types) this.types.set(name, text);
    if (runsForever) {
      notes.push("Everything here is running already; runForever() has no more to do.");
    }
    if (statements.some(({ readsNow }) => readsNow.has("keepState"))) {
      notes.push("The REPL keeps no state; keepState() takes effect in a saved script.");
    }
    this.#commit(draft);
    return {
      outcomes: [...entered].map(([definition, run]) => ({
        definition,
        run: table.runs.get(definition) ?? run,
        names: table.namesOf(definition),
      })),
      rewired: rewired.flatMap(([definition]) => table.namesOf(definition)),
      notes,
    };
  }

  /** Stops a definition and all that depends on it, or else everything. Returns the names that go. */
  stop(named?: Definition): string[] {
    const draft = new EntryDraft(this.table, () => this, NEVER, () => "");
    for (const each of named ? this.table.downstream([named]) : this.table.runs.keys()) {
      draft.drop(each);
    }
    draft.collect();
    const gone = [...this.table.names.keys()].filter((each) => !draft.table.names.has(each));
    this.#commit(draft);
    return gone;
  }

  #commit({ table, started }: EntryDraft): void {
    const before = [...this.table.runs.values()];
    const written = new Set(before.flatMap(({ sinks }) => sinks.map(({ topic }) => topic)));
    const kept = new Set(table.runs.values());
    this.table = table;
    for (const run of started) run.state = "live";
    for (const run of [...before, ...started].reverse()) if (!kept.has(run)) run.dispose();
    for (const run of started) for (const release of run.onCommit.splice(0)) release();
    for (const sink of started.flatMap(({ sinks }) => sinks)) {
      try {
        if (!sink.isDisposed) sink.start(written.has(sink.topic));
      } catch (thrown) {
        report(new Error(messageOf(thrown))); // Its client was closed meanwhile.
      }
    }
  }
}
