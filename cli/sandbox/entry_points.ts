/**
 * Where a script's process starts. No import leads to these files, so a compiled binary needs them
 * named in `--include`, and a bundle needs each built as one file, at `sandbox/child/<name>.js`
 * beside the main bundle. Neither uses MQTT.js.
 */

export const IS_BUNDLED: boolean = !import.meta.url.endsWith(".ts");

function entry(name: string): URL {
  return new URL(IS_BUNDLED ? `sandbox/child/${name}.js` : `child/${name}.ts`, import.meta.url);
}

/** Runs one script. */
export const CHILD_ENTRY: URL = entry("main");

/** Narrows a compiled binary's permissions, and then starts {@linkcode CHILD_ENTRY}. */
export const STANDALONE_ENTRY: URL = entry("standalone");

/** As its first argument, this makes a compiled binary the process of a script. */
export const STANDALONE_FLAG = "--as-script-process";

/** The code of {@linkcode CHILD_ENTRY}. Deno lets a Worker start it only if it may read all of it. */
export const CHILD_CODE: readonly URL[] = IS_BUNDLED
  ? [CHILD_ENTRY]
  : ["../../mod.ts", "../../src", ".."].map((path) => new URL(path, import.meta.url));
