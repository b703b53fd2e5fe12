import assert from "node:assert/strict";
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest } from "../support/mosquitto.ts";
import { Child, NARROW, ROOT } from "../support/process.ts";
import { sourceFiles } from "../support/source_files.ts";
import { convertsToKelvin, deno, KELVIN_SCRIPT, runsKelvin, starter } from "./product.ts";

mosquittoTest("deno install -g gives a command that runs the Kelvin script", async () => {
  using root = tempFolder();
  const flags = ["-g", "-A", "--no-prompt", "--config", "deno.json", "--name", "qth-yarp"];
  await deno(["install", ...flags, "--root", root.path, "cli/main.ts"]);
  await runsKelvin(starter(root.at("bin/qth-yarp"), { PATH: dirname(Deno.execPath()) }));
});

mosquittoTest("a Deno project imports the library, with its types", async () => {
  using project = tempFolder({
    "deno.json": JSON.stringify({
      links: [ROOT],
      imports: { "qth-yarp": "jsr:@qth-yarp/qth-yarp" },
    }),
    "kelvin.ts": KELVIN_SCRIPT,
    "types.ts": `import { Value } from "qth-yarp";
      export const right: Value<string> = new Value(1).map((n) => n.toFixed(1));
      // @ts-expect-error: this is itself an error if the library is untyped.
      new Value(1).map((n) => n.toUpperCase());`,
  });
  const cwd = project.path;
  await deno(["check", "kelvin.ts", "types.ts"], { cwd });
  await convertsToKelvin((env) =>
    new Child(Deno.execPath(), ["run", ...NARROW, "kelvin.ts"], { cwd, env })
  );
});

Deno.test("deno publish would publish the library and nothing else", async () => {
  const report = await deno(["publish", "--dry-run", "--allow-dirty"]);
  const published = [...report.matchAll(/^ +(file:\S+) \(/gm)]
    .map(([, url]) => relative(ROOT, fileURLToPath(url)))
    .filter((path) => path !== "README.md" && path !== "LICENSE");
  assert.deepEqual(published.sort(), ["deno.json", "mod.ts", ...sourceFiles("src")].sort());
});
