import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as entries from "../../cli/sandbox/entry_points.ts";
import { tempFolder } from "../support/folder.ts";
import { Child, NARROW, ROOT } from "../support/process.ts";
import {
  convertsToKelvin,
  deno,
  KELVIN_SCRIPT,
  standsAlone,
  starter,
  startsItself,
} from "./product.ts";

/** Any executable will do to build on, though only `denort` would start the program. */
const STAND_IN = { DENORT_BIN: Deno.execPath() };

/** The files and packages that these files load, at once or lazily, going by their text. */
function loadedBy(...starts: string[]): { files: Set<string>; packages: Set<string> } {
  const files = new Set(starts);
  const packages = new Set<string>();
  const imports = /^(?:import|export)(?! type)(?:[^;"=(]* from)? "(.+?)"|\bimport\(\s*"(.+?)"/gm;
  for (const file of files) {
    if (!file.endsWith(".ts")) continue; // The page's files are text.
    const code = Deno.readTextFileSync(file).replace(/^ *(\/?\*|\/\/).*/gm, "");
    for (const [, eager, lazy] of code.matchAll(imports)) {
      const name = eager ?? lazy;
      if (name.startsWith(".")) files.add(resolve(dirname(file), name));
      else if (!/^(node:|qth-yarp$)/.test(name)) packages.add(name);
    }
  }
  return { files, packages };
}

/** Checks a binary, and the compiler's listing of it, against what the starting files load. */
function assertEmbeds(binary: string, listing: string, starts: string[]): void {
  const { files, packages } = loadedBy(...starts);
  const bytes = Buffer.from(Deno.readFileSync(binary).buffer);
  // The program follows the runtime, which need not be searched.
  const program = bytes.subarray(Deno.statSync(STAND_IN.DENORT_BIN).size - 2 ** 20).toString(
    "latin1",
  );
  const embeds = (file: string) =>
    program.includes(Buffer.from(Deno.readFileSync(file)).toString("latin1"));
  assert.deepEqual([...files].filter((file) => !embeds(file)).map((f) => relative(ROOT, f)), []);
  assert.ok(!embeds(fileURLToPath(import.meta.url)), "The tests are embedded.");

  // The listing is a tree, in which a scope with several packages is a folder of its own.
  const lists = (specifier: string) => {
    const [first, second] = specifier.split("/");
    const steps = first.startsWith("@") && second ? [first, second] : [first];
    return new RegExp(`[─┬] ${steps.join("(/| [^]*[─┬] )")}[/ ]`).test(listing);
  };
  assert.ok(packages.has("mqtt"), "The search missed a lazy import.");
  assert.deepEqual([...packages].filter((name) => !lists(name)), []);
  assert.deepEqual(
    ["fast-check", "alien-signals", "playwright-core", "deno"].filter(lists),
    [],
  );
}

/** Builds the Kelvin script alone, as the manual says to. */
function compileKelvin(script: string, binary: string, env = {}): Promise<string> {
  const flags = ["--config", `${ROOT}deno.json`, "--exclude-unused-npm", ...NARROW];
  return deno(["compile", ...flags, "--output", binary, script], { cwd: dirname(script), env });
}

/** Whether `deno compile` has its runtime at hand. Asking the network could hang. */
async function hasRuntime(): Promise<boolean> {
  const given = Deno.env.get("DENORT_BIN");
  if (given) return Deno.statSync(given).size !== Deno.statSync(Deno.execPath()).size;
  const { denoDir } = JSON.parse(await deno(["info", "--json", "--quiet"]));
  return existsSync(`${denoDir}/dl/release/v${Deno.version.deno}/denort-${Deno.build.target}.zip`);
}

Deno.test("the binary embeds a script's entries and every lazy module, and no test package", async () => {
  using folder = tempFolder();
  const binary = folder.at("qth-yarp");
  const listing = await deno(["task", "compile", "--output", binary], { env: STAND_IN });
  const roots = Object.values(entries).filter((entry) => entry instanceof URL);
  assert.ok(roots.length > 0);
  const starts = [`${ROOT}cli/main.ts`, ...roots.map((url) => fileURLToPath(url))];
  assertEmbeds(binary, listing, starts);
});

Deno.test("a compiled automation embeds the library and MQTT.js, and not the broker", async () => {
  using folder = tempFolder({ "kelvin.ts": KELVIN_SCRIPT });
  const [script, binary] = [folder.at("kelvin.ts"), folder.at("kelvin")];
  const listing = await compileKelvin(script, binary, STAND_IN);
  assertEmbeds(binary, listing, [script, `${ROOT}mod.ts`]);
  assert.doesNotMatch(listing, / aedes/);
});

const canRun = await hasRuntime();
const excuse = " (skipped, even in CI: denort is not here; `deno task compile` downloads it)";

Deno.test({
  name: `the compiled binaries run${canRun ? "" : excuse}`,
  ignore: !canRun,
  async fn(t) {
    using folder = tempFolder({ "kelvin.ts": KELVIN_SCRIPT });
    await deno(["task", "compile", "--output", folder.at("qth-yarp")]);
    await standsAlone(t, folder.at("qth-yarp"));
    await startsItself(t, starter(folder.at("qth-yarp")));
    await compileKelvin(folder.at("kelvin.ts"), folder.at("kelvin"));
    Deno.removeSync(folder.at("kelvin.ts"));
    await convertsToKelvin((env) => new Child(folder.at("kelvin"), [], { env }));
  },
});
