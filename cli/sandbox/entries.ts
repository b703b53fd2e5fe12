/**
 * Where the sandbox's two Workers start. A compiled binary needs both files named in `--include`. A
 * bundle needs each built as one file, at `sandbox/worker/<name>.js` beside the main bundle.
 * Both need `--unstable-worker-options`, and neither Worker uses MQTT.js.
 */

const isBundled = !import.meta.url.endsWith(".ts");

function entry(name: string): URL {
  return new URL(isBundled ? `sandbox/worker/${name}.js` : `worker/${name}.ts`, import.meta.url);
}

/** The Worker that holds the permissions. */
export const OUTER_ENTRY: URL = entry("outer");

/** The thread in which one script runs. */
export const INNER_ENTRY: URL = entry("inner");

/** The code of that thread. Deno lets the outer Worker start it only if it may read all of it. */
export const INNER_CODE: readonly URL[] = isBundled
  ? [INNER_ENTRY]
  : ["../../mod.ts", "../../src", "."].map((path) => new URL(path, import.meta.url));
