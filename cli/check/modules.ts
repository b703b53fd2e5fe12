/** Finds the files that scripts are made of, and outlines each. */

import { sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isDeclarations } from "../house/declarations.ts";
import { LIBRARY_NAME } from "../library_name.ts";
import { readSource } from "../script_modules.ts";
import type { ModuleOutline } from "./lint_plugin.ts";
import { parseLoadError, type ScriptProblem } from "./problem.ts";
import type { CheckWorkspace, DenoOutcome } from "./workspace.ts";

const SOURCE_EXTENSION = /(\.d)?\.[mc]?[jt]sx?$/i;

/** A file of the user's. */
export interface ScriptModule {
  readonly path: string;
  readonly source: string;
  /** The paths of the user's files that it imports. */
  readonly imports: readonly string[];
  /** Why it cannot be parsed, if so. */
  readonly syntaxError?: ScriptProblem;
}

/** The parts that are used of what `deno info --json` prints. */
interface ModuleGraph {
  modules: {
    specifier: string;
    error?: string;
    dependencies?: {
      specifier: string;
      code?: { specifier?: string };
      type?: { specifier?: string };
    }[];
  }[];
}

/** The error for a subcommand that failed for a reason that is not in a script's text. */
export function denoFailure({ stderr }: DenoOutcome): Error {
  const reason = stderr.slice(Math.max(0, stderr.search(/^error: /m))).replace(/^error: /, "");
  return new Error(`Deno could not check the scripts: ${reason.trim().replace(/\s*\n\s*/g, " ")}`);
}

async function readGraph(workspace: CheckWorkspace, scripts: string[]): Promise<ModuleGraph> {
  const imports = scripts.map((path) => `import ${JSON.stringify(pathToFileURL(path))};\n`);
  const root = workspace.write("scripts.ts", imports.join(""));
  // Packages are left to the check itself: only local files are of interest here.
  const outcome = await workspace.deno("info", ["--json", "--no-remote", "--no-npm", root]);
  if (!outcome.success) throw denoFailure(outcome);
  return JSON.parse(outcome.stdout);
}

/** The scripts, and every local file that they import however indirectly, by path. */
export async function findModules(
  workspace: CheckWorkspace,
  scripts: string[],
): Promise<Map<string, ScriptModule>> {
  const usersPath = (url: string | undefined): string[] => {
    const path = url?.startsWith("file:") ? fileURLToPath(url) : undefined;
    return path && !path.startsWith(workspace.folder + sep) && SOURCE_EXTENSION.test(path)
      ? [path]
      : [];
  };
  const modules = new Map<string, ScriptModule>();
  for (
    const { specifier, error, dependencies = [] } of (await readGraph(workspace, scripts)).modules
  ) {
    const [path] = usersPath(specifier);
    const syntaxError = error === undefined ? undefined : parseLoadError(error);
    // A file that is missing is reported by the check, at the line that imports it.
    if (path === undefined || error !== undefined && syntaxError?.path !== path) continue;
    for (const { specifier } of dependencies) {
      if (LIBRARY_NAME.test(specifier)) workspace.alias(specifier);
    }
    const imports = dependencies.flatMap(({ code, type }) =>
      usersPath(code?.specifier ?? type?.specifier)
    );
    modules.set(path, { path, source: readSource(path), imports, syntaxError });
  }
  return modules;
}

/** The conditions and augmentations of modules that parse, by path. */
export async function outlineModules(
  workspace: CheckWorkspace,
  modules: readonly ScriptModule[],
): Promise<Map<string, ModuleOutline>> {
  // A large house's types would take longer to outline than all the scripts.
  const { generated = [], written = [] } = Object.groupBy(
    modules,
    ({ source }) => isDeclarations(source) ? "generated" : "written",
  );
  const outlines = new Map(generated.map(({ path, source }): [string, ModuleOutline] => [
    path,
    { conditions: [], augmentations: [[0, source.length]] },
  ]));
  if (written.length === 0) return outlines;
  const originals = new Map(written.map(({ path, source }, i) => {
    // A script's own lint directives must not switch the plugin off. No position moves.
    const text = source.replaceAll("deno-lint-ignore", "deno_lint_ignore");
    return [workspace.write(`outline/${i}${path.match(SOURCE_EXTENSION)![0]}`, text), path];
  }));
  const outcome = await workspace.deno("lint", ["--json", "outline"]);
  if (!outcome.stdout.startsWith("{")) throw denoFailure(outcome);
  const report: { diagnostics: { filename: string; code: string; message: string }[] } = JSON
    .parse(outcome.stdout);
  for (const { filename, code, message } of report.diagnostics) {
    if (code !== "qth-yarp/outline") continue;
    outlines.set(originals.get(fileURLToPath(filename))!, JSON.parse(message));
  }
  if (outlines.size < modules.length) throw denoFailure({ ...outcome, stderr: outcome.stdout });
  return outlines;
}
