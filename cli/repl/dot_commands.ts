/** The commands that start with a dot. */

import { resolve } from "node:path";
import { NoValue } from "../../mod.ts";
import { milliseconds } from "../../src/time/duration.ts";
import { printable, quote } from "../../src/value/printable.ts";
import { readSource } from "../script_modules.ts";
import { didYouMean } from "../house/lookup.ts";
import { closeNames } from "../suggest.ts";
import { apiHelpFor } from "./api_help.ts";
import { graphLines } from "./graph.ts";
import type { EntryText } from "./language/place.ts";
import { getTimeLimit, setTimeLimit } from "./language/time_limit.ts";
import { LIBRARY } from "./names/builtins.ts";
import type { Definition } from "./names/table.ts";
import { chart } from "./screen/chart.ts";
import { rowLines } from "./screen/panel.ts";
import type { ReplSession } from "./session.ts";
import { listTopics } from "./topic_listing.ts";

/** A command. What `run` returns is printed. */
export interface DotCommand {
  /** `<needed>` or `[optional]`. */
  readonly argument?: string;
  readonly completes?: "name" | "topic" | "file" | "function";
  readonly help: string;
  run(session: ReplSession, argument: string, signal: AbortSignal): string[] | Promise<string[]>;
}

const GUIDE = [
  "Type TypeScript. An expression over a Value is a live Value, and redefining a",
  "name rewires what depends on it:",
  "",
  '  c = getProperty("house/temperature", NoValue)',
  '  setProperty("house/heating", c < 18)',
  "",
];
const KEYS = [
  "",
  "Tab completes names, topics and fields. Ctrl-C clears the line. Ctrl-D leaves.",
];

function named({ notebook }: ReplSession, name: string): Definition {
  const definition = notebook.table.names.get(name);
  if (definition) return definition;
  throw new Error(`Nothing is named ${quote(name)}; .live lists what is running.`);
}

/** A path as a shell would take it. */
export function pathFrom(text: string): string {
  const home = Deno.env.get("HOME");
  return home ? text.replace(/^~(?=\/)/, () => home) : text;
}

function unquoted(text: string): string {
  return /^(["'`]).*\1$/.test(text) ? text.slice(1, -1) : text;
}

function help(_: ReplSession, name: string): string[] {
  if (name === "") {
    const lines = Object.entries(COMMANDS).map(([name, { argument = "", help }]) =>
      `  ${`.${name} ${argument}`.padEnd(24)}${help}`
    );
    return [...GUIDE, ...lines, ...KEYS];
  }
  const lines = apiHelpFor(name);
  if (lines) return lines;
  const command = name.replace(/^\./, "");
  if (Object.hasOwn(COMMANDS, command)) {
    const { argument, help } = COMMANDS[command];
    return [`.${command}${argument ? ` ${argument}` : ""}: ${help}`];
  }
  const meant = didYouMean(name, Object.keys(LIBRARY));
  throw new Error(
    `The library has no ${quote(name)}; ${
      meant ? `did you mean ${meant}?` : "Tab lists its names."
    }`,
  );
}

function why(session: ReplSession, name: string): string[] {
  named(session, name);
  const rows = session.monitor.rows.filter((row) => row.name === name && row.history);
  if (rows.length === 0) throw new Error(`${name} is not live, so nothing changes it.`);
  // A line that binds several topics has a row for each.
  return rows.flatMap(({ history, hint }) =>
    session.tracer.why(history!.value, rows.length > 1 && hint ? `${name} ${hint}` : name)
  );
}

function plot(session: ReplSession, name: string): string[] {
  const { monitor, output } = session;
  if (name === "" && output.pin) return output.pin(undefined), [];
  named(session, name);
  const history = monitor.rows.find((row) => row.name === name)?.history;
  const isNumeric = history && (history.samples.length > 0 || history.value.value === NoValue);
  if (!isNumeric) throw new Error(`${name} is not a live number or boolean, so it has no chart.`);
  if (!output.pin) return chart(name, history, Math.min(output.width, 80), 8);
  output.pin(name);
  return ["The chart stays below the prompt until you enter .plot alone."];
}

async function load(session: ReplSession, file: string, signal: AbortSignal): Promise<string[]> {
  const path = resolve(pathFrom(file));
  const text = readSource(path).replace(/\r\n?/g, "\n");
  const { outcomes, notes } = await session.enter({ text, file: path, line: 1 }, signal, true);
  session.output.print(notes.filter((note) => !note.includes("runForever")), "note");
  const names = outcomes.flatMap(({ names, definition }) =>
    definition.statement.node.type === "ImportDeclaration" ? [] : names
  );
  const shown = names.length > 20 ? [...names.slice(0, 20), `${names.length - 20} more`] : names;
  return [`Loaded ${printable(file)}${names.length > 0 ? `: ${shown.join(", ")}` : ""}.`];
}

/** The commands, by name. */
export const COMMANDS: Readonly<Record<string, DotCommand>> = {
  help: {
    argument: "[function]",
    completes: "function",
    help: "show this, or how to use a function",
    run: help,
  },
  ls: {
    argument: "[directory]",
    completes: "topic",
    help: "list topics and devices",
    run: listTopics,
  },
  live: {
    help: "list everything that is running",
    run: ({ monitor: { rows }, output }) =>
      rows.length > 0 ? rowLines(rows, output.width) : ["Nothing is running."],
  },
  stop: {
    argument: "<name|all>",
    completes: "name",
    help: "stop a name and what depends on it",
    run(session, name) {
      const { notebook, monitor } = session;
      const gone = notebook.stop(name === "all" ? undefined : named(session, name));
      monitor.follow(notebook.table);
      return [gone.length > 0 ? `Stopped ${gone.join(", ")}.` : "Nothing is running."];
    },
  },
  graph: {
    argument: "[name]",
    completes: "name",
    help: "show what feeds what, with current values",
    run(session, name) {
      const lines = graphLines(session.notebook.table, name ? named(session, name) : undefined);
      return lines.length > 0 ? lines : ["Nothing is defined."];
    },
  },
  why: {
    argument: "<name>",
    completes: "name",
    help: "say what last changed a name, or what it lacks",
    run: why,
  },
  plot: {
    argument: "[name]",
    completes: "name",
    help: "chart a number's recent values",
    run: plot,
  },
  load: {
    argument: "<file>",
    completes: "file",
    help: "enter a script, all or nothing",
    run: load,
  },
  save: {
    argument: "[--force] <file>",
    completes: "file",
    help: "write the definitions as a script",
    run(session, argument) {
      const file = unquoted(argument.replace(/(^|\s+)--force(\s+|$)/, ""));
      if (file === "") throw new Error(".save needs a file name.");
      const force = /(^|\s)--force(\s|$)/.test(argument);
      const saved = printable(session.save(pathFrom(file), force));
      return [`Saved ${saved}; its first lines say how to run it.`];
    },
  },
  timeout: {
    argument: "[duration]",
    help: "show or set how long code may compute; 0 is for ever",
    run(_, text) {
      if (text) {
        setTimeLimit(milliseconds(Number.isNaN(Number(text)) ? text : Number(text), "The limit"));
      }
      const limit = getTimeLimit();
      return [
        limit > 0 ? `Code may compute for ${limit / 1000} s at a time.` : "There is no time limit.",
      ];
    },
  },
  exit: { help: "leave", run: (session) => (session.isOver = true, []) },
};

/** Whether a line is a command, as opposed to `.5` or the next link of a chain. */
export function isCommand(line: string): boolean {
  return /^\s*\.[a-z]+(\s+[^\s(]|\s*$)/i.test(line);
}

async function runCommand(session: ReplSession, line: string, signal: AbortSignal): Promise<void> {
  const [, name, argument] = /^\s*\.(\w+)\s*(.*?)\s*$/s.exec(line)!;
  if (!Object.hasOwn(COMMANDS, name)) {
    const [meant] = closeNames(name, Object.keys(COMMANDS));
    throw new Error(
      `There is no command .${name}; ${meant ? `did you mean .${meant}?` : ".help lists them."}`,
    );
  }
  const command = COMMANDS[name];
  if (argument === "" ? command.argument?.includes("<") : command.argument === undefined) {
    throw new Error(`Write .${name} ${command.argument ?? "alone"}.`);
  }
  session.output.print(await command.run(session, unquoted(argument), signal), "result");
}

/** Runs a command or code, and shows the outcome. It never throws. */
export async function submit(
  session: ReplSession,
  source: EntryText,
  signal: AbortSignal,
): Promise<void> {
  try {
    if (isCommand(source.text)) await runCommand(session, source.text, signal);
    else await session.enter(source, signal);
  } catch (thrown) {
    if (signal.aborted) session.output.print(["Cancelled; the names are as they were."], "note");
    else session.fail(thrown);
  }
}
