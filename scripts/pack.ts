/**
 * `deno task pack [folder]`: builds the npm tarball. It holds the CLI as a bundle, which needs no
 * download to run, and the library's source, for editors and for plain `deno run`.
 */

import { cpSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { ROOT, run } from "./build.ts";
import { bundle } from "./bundle.ts";

const destination = resolve(ROOT, Deno.args[0] ?? "dist");
// Built aside, as a bundle left in the checkout would go stale and hide the source from the launcher.
const stage = await Deno.makeTempDir({ prefix: "qth-yarp-pack-" });
try {
  const implied = ["package.json", "README.md", "LICENSE", ...Object.values(manifest.bin)];
  for (const name of [...manifest.files, ...implied]) {
    const source = join(ROOT, name);
    if (existsSync(source)) cpSync(source, join(stage, name), { recursive: true });
  }
  await bundle(join(stage, "bundle"));
  await Deno.mkdir(destination, { recursive: true });
  const packing = ["pack", stage, "--loglevel=warn", "--pack-destination", destination];
  console.log(join(destination, (await run("npm", packing)).trim()));
} finally {
  await Deno.remove(stage, { recursive: true });
}
