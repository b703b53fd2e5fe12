/** What the terminal, a pipe and `eval` share: a client, the names, and what is said about them. */

import { Client, Value } from "../../mod.ts";
import { coreOf } from "../../src/qth/client.ts";
import { swapDefaultClient } from "../../src/qth/default_client.ts";
import { closeAll } from "../../src/qth/lifecycle.ts";
import { openCores } from "../../src/qth/client_core.ts";
import { setRunner } from "../../src/qth/runner.ts";
import { within } from "../../src/time/within.ts";
import { startTracer, type Tracer } from "../../src/trace/mod.ts";
import { printable } from "../../src/value/printable.ts";
import { nodeOf } from "../../src/value/value.ts";
import type { UiServer } from "../ui/server.ts";
import { type HouseKnowledge, houseKnowledge, misspeltTopics } from "./known_house.ts";
import { showFaults } from "./show_faults.ts";
import { isEventValue } from "./language/term.ts";
import { type EntryText, explain } from "./language/place.ts";
import type { ReplBroker } from "./broker_choice.ts";
import { Monitor } from "./monitor.ts";
import { isGivenName } from "./names/draft.ts";
import { type Entered, Notebook, type StatementOutcome } from "./names/notebook.ts";
import { forEditing } from "./names/outgoing.ts";
import { saverOf } from "./save/saver.ts";
import { contentNow, showLines } from "./show.ts";

/** How long an entry or a command waits for the broker while the link is up. */
const PATIENCE = 5000;
const MOST_LINES = 8;
const VERBS = { setProperty: "sets", sendCommand: "commands", sendEvent: "sends" };

/** Where a session's words go. Every line is printable. */
export interface ReplOutput {
  /** The columns that a line may take. */
  readonly width: number;
  print(lines: readonly string[], tone: "result" | "note" | "error"): void;
  /** Keeps a chart of a name on the screen, or none. Absent where there is no screen. */
  pin?(name: string | undefined): void;
}

/** A REPL without its keyboard. While it is open, it is the runner and has the default client. */
export class ReplSession {
  readonly notebook: Notebook = new Notebook(() => this.trouble === undefined ? PATIENCE : 0);
  readonly monitor: Monitor = new Monitor();
  readonly save = saverOf(this.notebook);
  readonly house: HouseKnowledge = houseKnowledge();
  /** It always runs, since `.why` asks about what has happened already. */
  readonly tracer: Tracer;
  /** Resolves when the notes on the last entry's topics, which may come after its result, are out. */
  topicsChecked: Promise<void> = Promise.resolve();
  /** Why the first client is not connected, once it has tried. */
  trouble: string | undefined;
  /** Whether any error has been shown. */
  hasFailed = false;
  /** Whether `.exit` was entered. */
  isOver = false;
  readonly #tried = Promise.withResolvers<void>();
  /** Resolves when the first client's first attempt to connect has ended, one way or the other. */
  readonly tried: Promise<void> = this.#tried.promise;
  #client: Client | undefined;
  readonly #restore: () => void;

  /** With `ui`, the session's graph is shown on that page. */
  constructor(readonly broker: ReplBroker, readonly output: ReplOutput, ui?: UiServer) {
    const page = ui?.add("REPL");
    this.tracer = startTracer({
      send: page && ((update) => page.update(update)),
      names: () => {
        const { table } = this.notebook;
        return table.names.keys().map((name) => [name, table.valueOf(name)]);
      },
    });
    if (broker.isOwn) ui?.connection(true, `Connected to ${broker.name}.`);
    let firstId: string | undefined;
    const troubled = new Set<string>();
    broker.onDryRun = (line) => output.print([line], "result");
    broker.onStatus = (status, clientId) => {
      if (clientId === (firstId ??= clientId)) {
        this.trouble = status.connected ? undefined : status.message;
        this.#tried.resolve();
        ui?.connection(status.connected, status.message);
      }
      const isNews = status.connected ? troubled.delete(clientId) : troubled.add(clientId);
      if (isNews) output.print([status.message], "note");
    };
    const connect = forEditing(this.house.overhearing(broker.connect));
    const runner = setRunner({
      connect,
      defaultQos: () => broker.qos ?? 2,
      untilStopped: () => new Promise(() => {}),
    });
    const client = swapDefaultClient(undefined);
    const stopShowing = showFaults((lines) => this.#error(lines));
    // The clients that are open already, such as the demo house's, are not ours to close.
    const others = [...openCores];
    openCores.clear();
    this.#restore = () => {
      this.tracer.stop();
      stopShowing();
      swapDefaultClient(client);
      setRunner(runner);
      for (const core of others) openCores.add(core);
    };
  }

  /** The session's own client, which is made, and becomes the default one, on the first call. */
  connect(): Client {
    if (this.#client === undefined) {
      swapDefaultClient(this.#client = new Client("qth-yarp-repl", "Someone at the REPL."));
      this.#client.ensureConnected().then(this.#tried.resolve, this.#tried.resolve);
    }
    return this.#client;
  }

  /** Runs code, and says what it came to unless `quietly`. Throws if it fails. */
  async enter(source: EntryText, signal?: AbortSignal, quietly = false): Promise<Entered> {
    const entered = await this.notebook.enter(source, signal);
    this.monitor.follow(this.notebook.table);
    this.topicsChecked = this.#checkTopics(entered);
    if (quietly) return entered;
    const { outcomes, rewired, notes } = entered;
    this.output.print(outcomes.flatMap((outcome) => this.#linesOf(outcome)), "result");
    this.output.print(
      rewired.length > 0 ? [...notes, `Rewired ${rewired.join(", ")}.`] : notes,
      "note",
    );
    return entered;
  }

  /** Waits for an answer from the broker, but not for ever. */
  async fromBroker<T extends object>(answer: () => Promise<T>, signal: AbortSignal): Promise<T> {
    if (this.trouble) throw new Error(this.trouble);
    const cancelled = new Promise<never>((_, reject) =>
      signal.addEventListener("abort", () => reject(signal.reason), { once: true })
    );
    const answered = await within(PATIENCE, Promise.race([answer(), cancelled]));
    if (answered === undefined) throw new Error(`No answer from ${this.broker.name}.`);
    return answered;
  }

  /** Shows an error, with the user's text. */
  fail(thrown: unknown): void {
    this.#error(explain(thrown));
  }

  /** Flushes writes, unregisters, and puts back what the session replaced. */
  async close(): Promise<void> {
    // Clients first: a topic that is dropped before its client leaves is not cleaned up after it.
    await closeAll();
    this.notebook.stop();
    this.monitor.follow(this.notebook.table);
    this.#restore();
    await this.broker.close();
  }

  /** Says if a topic that an entry reads looks misspelt. The prompt does not wait for this. */
  async #checkTopics({ outcomes }: Entered): Promise<void> {
    const runs = [...this.notebook.table.runs.values()];
    const written = new Set(runs.flatMap(({ sinks }) => sinks.map(({ topic }) => topic)));
    const read = outcomes.flatMap(({ run }) => run.made)
      .flatMap((value) => nodeOf(value).notes?.reads ?? []);
    const isUnheard = (topic: string): boolean =>
      !/[+#]/.test(topic) && !written.has(topic) && !this.house.hasHeard(topic);
    const unheard = [...new Set(read)].filter(isUnheard);
    if (unheard.length === 0 || this.trouble) return;
    const house = await this.house.read(coreOf(this.connect()));
    this.output.print(misspeltTopics(house, unheard.filter(isUnheard)), "note");
  }

  #error(lines: string[]): void {
    this.hasFailed = true;
    this.output.print(lines, "error");
  }

  #show(held: unknown, lead: string): string[] {
    if (isEventValue(held)) return [`${lead && `${lead} is `}an event`];
    const isTimer = held instanceof Object && held.constructor?.name === "Timeout";
    if (isTimer) return lead ? [`${lead} is a timer`] : [];
    const [first, ...rest] = showLines(contentNow(held), this.output.width - lead.length - 3);
    // Naming something is not a request to see all of it.
    if (lead && rest.length > MOST_LINES) {
      rest.splice(MOST_LINES, Infinity, `  … enter ${lead} to see all`);
    }
    return [`${lead && `${lead} = `}${first}`, ...rest];
  }

  #linesOf({ definition, run, names }: StatementOutcome): string[] {
    const { node, isSimple } = definition.statement;
    if (node.type === "ImportDeclaration") return [];
    const sinks = run.sinks.filter(({ isDisposed }) => !isDisposed);
    if (names.length === 0) {
      const [result] = run.result ?? [];
      const isAssignment = node.type === "ExpressionStatement" &&
        node.expression.type === "AssignmentExpression";
      return result === undefined || isAssignment || run.sinks.length > 0
        ? []
        : this.#show(result, "");
    }
    const name = names.find(isGivenName) ?? names[0];
    const lines = sinks.map(({ kind, topic }) => `${name} ${VERBS[kind]} ${printable(topic)}`);
    for (const each of names) {
      const held = run.values.get(each);
      if (held instanceof Value || (isSimple && sinks.length === 0)) {
        lines.push(...this.#show(held, each));
      } else if (isGivenName(each) && sinks.length === 0) {
        lines.push(...contentNow(held) === held ? [`${each} is running`] : this.#show(held, each));
      }
    }
    return lines;
  }
}
