/** Checks scripts with Deno's type checker. None of their code is run. */

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { quote } from "../../src/value/printable.ts";
import { UsageError } from "../command.ts";
import { readSource } from "../script_modules.ts";
import { conditionProblem, PROBE_DECLARATIONS, withProbes } from "./conditions.ts";
import type { ModuleOutline } from "./lint_plugin.ts";
import { denoFailure, findModules, outlineModules, type ScriptModule } from "./modules.ts";
import { LINE_BREAK, parseDiagnostics, parseLoadError, type ScriptProblem } from "./problem.ts";
import { reworded } from "./reword.ts";
import { type CheckWorkspace, openWorkspace } from "./workspace.ts";

/** What {@linkcode checkScripts} found. */
export interface CheckReport {
  /** In order of file and place. */
  readonly problems: readonly ScriptProblem[];
  /** How many files the scripts are made of. */
  readonly fileCount: number;
}

/** A script and all that it imports. */
function partsOf(script: string, modules: ReadonlyMap<string, ScriptModule>): ScriptModule[] {
  const paths = new Set([script]);
  for (const path of paths) modules.get(path)?.imports.forEach((next) => paths.add(next));
  return [...paths].flatMap((path) => modules.get(path) ?? []);
}

/** Checks modules as one program, in which an augmentation in any of them holds for all. */
async function checkProgram(
  workspace: CheckWorkspace,
  program: ReadonlySet<ScriptModule>,
  outlines: ReadonlyMap<string, ModuleOutline>,
): Promise<ScriptProblem[]> {
  const copies = new Map<string, ScriptModule>();
  for (const module of program) {
    const outline = outlines.get(module.path)!;
    if (outline.conditions.length === 0) continue;
    copies.set(workspace.writeCopy(module.path, withProbes(module.source, outline)), module);
  }
  const originals = [...program].map(({ path }) => path);
  const imports = [...originals, ...copies.keys()].map((path) =>
    `import ${JSON.stringify(pathToFileURL(path))};\n`
  );
  const root = workspace.write("program.ts", PROBE_DECLARATIONS + imports.join(""));
  const outcome = await workspace.deno("check", ["--quiet", root]);
  if (outcome.success) return [];

  const errors = parseDiagnostics(outcome.stderr);
  if (errors.length === 0) {
    const problem = parseLoadError(outcome.stderr);
    if (!problem || !originals.includes(problem.path)) throw denoFailure(outcome);
    return [problem];
  }
  return errors.flatMap((error) => {
    const copied = copies.get(error.path);
    if (copied === undefined) return [reworded(error, [...program])];
    const { path, source } = copied;
    return conditionProblem(error.message, path, source, outlines.get(path)!) ?? [];
  });
}

function inOrder(
  problems: readonly ScriptProblem[],
  modules: ReadonlyMap<string, ScriptModule>,
): ScriptProblem[] {
  const distinct = new Map(problems.map((problem) => [JSON.stringify(problem), problem]));
  const byFile = Map.groupBy(distinct.values(), ({ path }) => path);
  return [...byFile.keys()].sort().flatMap((path) => {
    const lines = modules.get(path)?.source.split(LINE_BREAK);
    return byFile.get(path)!.sort((a, b) => a.line - b.line || a.column - b.column)
      .map((problem) => ({ ...problem, source: lines?.[problem.line - 1] }));
  });
}

/** Finds the problems in scripts and in the local files that they import. */
export async function checkScripts(
  names: readonly string[],
  signal: AbortSignal,
): Promise<CheckReport> {
  for (const name of names) {
    readSource(name);
    if (!/\.m?[jt]s$/i.test(name)) {
      throw new UsageError(`${quote(name, 300)} is not a .ts, .mts, .js or .mjs file.`);
    }
  }
  const scripts = names.map((name) => resolve(name));
  using workspace = openWorkspace(signal);
  const modules = await findModules(workspace, scripts);
  const all = [...modules.values()];
  const problems = all.flatMap(({ syntaxError }) => syntaxError ?? []);
  const outlines = await outlineModules(workspace, all.filter((module) => !module.syntaxError));

  // An augmentation such as topics.ts holds for a whole program. Scripts share one program, which
  // saves time, only if they import the same augmentations.
  const programs = Map.groupBy(
    scripts.map((script) => partsOf(script, modules))
      .filter((parts) => parts.every(({ syntaxError }) => !syntaxError)),
    (parts) =>
      parts.map(({ path }) => path).filter((path) => outlines.get(path)!.augmentations.length > 0)
        .sort().join("\0"),
  );
  for (const members of programs.values()) {
    problems.push(...await checkProgram(workspace, new Set(members.flat()), outlines));
  }
  return { problems: inOrder(problems, modules), fileCount: modules.size };
}
