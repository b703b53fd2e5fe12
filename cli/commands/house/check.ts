/** `qth-yarp check` */

import { relative } from "node:path";
import { printable } from "../../../src/value/printable.ts";
import { checkScripts } from "../../check/check_scripts.ts";
import type { ScriptProblem } from "../../check/problem.ts";
import type { Invocation } from "../../command.ts";
import { counted } from "../../counted.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";
import { writeIfRead } from "../../write_all.ts";

/** Of a longer line, this many characters around the problem are shown. */
const EXCERPT_LENGTH = 160;

function excerpt(source: string, column: number): string[] {
  const from = Math.max(0, column - 1 - EXCERPT_LENGTH * 0.75);
  const shown = (end: number): string =>
    printable(source.slice(from, end).replaceAll("\t", " ").trimStart());
  const indent = " ".repeat(Math.max(0, shown(column).length - 1));
  return [`    ${shown(from + EXCERPT_LENGTH)}`, `    ${indent}^`];
}

/** A problem as compilers write it, so that an editor or a terminal can jump to it. */
function format({ path, line, column, message, source }: ScriptProblem): string {
  const nearby = relative(".", path);
  const [first, ...more] = message.split("\n").map(printable);
  return [
    `${printable(nearby.startsWith("..") ? path : nearby)}:${line}:${column}: ${first}`,
    ...more.map((text) => `  ${text}`),
    ...source === undefined ? [] : excerpt(source, column),
  ].join("\n");
}

export async function main({ args }: Invocation): Promise<number> {
  const interruption = new AbortController();
  using _ = onEndSignal(() => interruption.abort(new Error("The check was interrupted.")));
  const { problems, fileCount } = await checkScripts(args, interruption.signal);
  writeIfRead(Deno.stdout, problems.map((problem) => `${format(problem)}\n\n`).join(""));
  const found = problems.length === 0 ? "no problems" : counted(problems.length, "problem");
  console.error(`Checked ${counted(fileCount, "file")}: ${found}.`);
  return problems.length === 0 ? 0 : 1;
}
