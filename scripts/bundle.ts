/** Builds the CLI as JavaScript that needs Deno and nothing else. */

import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { API_HELP_FILE, readApiHelp } from "../cli/repl/api_help.ts";
import { CHILD_ENTRIES, MAIN, ROOT, run } from "./build.ts";

interface Package {
  name: string;
  version: string;
  dependencies: string[];
  localPath: string;
}

interface Graph {
  modules: { npmPackage?: string }[];
  npmPackages: Record<string, Package>;
}

/** The npm packages that the CLI depends on, however indirectly. */
async function packagesUsed(): Promise<Package[]> {
  const graph: Graph = JSON.parse(await run(Deno.execPath(), ["info", "--json", MAIN]));
  const used = new Set(graph.modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  for (const id of used) graph.npmPackages[id].dependencies.forEach((next) => used.add(next));
  return [...used].sort().map((id) => graph.npmPackages[id]);
}

/** The notice that a package's licence asks to have passed on with its code. */
function noticeOf({ name, version, localPath }: Package): string {
  const read = (file: string): string => Deno.readTextFileSync(join(localPath, file)).trim();
  const file = readdirSync(localPath).find((file) => /^licen[cs]e/i.test(file));
  const notice = file ? read(file) : `Licence: ${JSON.parse(read("package.json")).license}`;
  return `== ${name}@${version} ==\n\n${notice}\n`;
}

/** The bundler labels each module with its path in this machine's cache, registry and all. */
function relabel(file: string, packages: Package[]): void {
  let code = Deno.readTextFileSync(file);
  for (const { name, version, localPath } of packages) {
    code = code.replaceAll(relative(ROOT, localPath), `${name}@${version}`);
  }
  Deno.writeTextFileSync(file, code);
}

/** Writes `main.js` and all that it loads into `folder`. */
export async function bundle(folder: string): Promise<void> {
  // No --minify: together with --keep-names, it breaks every `require` of a built-in module.
  const common = ["bundle", "--quiet", "--keep-names"];
  // Split, so that a command loads only its own code.
  await run(Deno.execPath(), [...common, "--code-splitting", "--outdir", folder, MAIN]);
  // The host holds the connection, so a sandbox never loads MQTT.js, which would triple its code.
  const entries = ["--external=mqtt", "--external=npm:mqtt*", ...CHILD_ENTRIES];
  await run(Deno.execPath(), [...common, "--outdir", join(folder, "sandbox/child"), ...entries]);
  const packages = await packagesUsed();
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    if (name.endsWith(".js")) relabel(join(folder, name), packages);
  }
  // The REPL's help comes from the library's comments, which a bundle lacks.
  const help = readApiHelp(new URL("../mod.ts", import.meta.url));
  Deno.writeTextFileSync(join(folder, API_HELP_FILE), JSON.stringify(help));
  Deno.writeTextFileSync(join(folder, "LICENSES.txt"), packages.map(noticeOf).join("\n"));
}
