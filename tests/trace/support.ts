import { fileURLToPath } from "node:url";
import { onError, testHarness } from "../../mod.ts";
import { startTracer } from "../../src/trace/mod.ts";

/** Takes the lines of the test file, the date and whole seconds' zeros out of a trace. */
export function plain(lines: string[]): string[] {
  return lines.map((line) =>
    line.replace(/(, )?\w+_test\.ts:\d+/, "").replace("  []", "").replace("2026-01-01 ", "")
      .replaceAll(/(?<=\d\d:\d\d:\d\d)\.000/g, "")
  );
}

/** A house in virtual time with a tracer on it. `traces` gives those printed since it was last asked. */
export function tracedHouse(options = {}) {
  const house = testHarness();
  const printed: string[] = [];
  const updates = [];
  const faults = [];
  onError((fault) => faults.push(fault));
  const tracer = startTracer({
    print: (text) => printed.push(text),
    send: (text) => updates.push(text),
    sourceOf: (url) => Deno.readTextFileSync(fileURLToPath(url)),
    isReplay: true,
    ...options,
  });
  return {
    ...house,
    tracer,
    printed,
    updates,
    traces: () => printed.splice(0).map((trace) => plain(trace.split("\n"))),
    why: (value, name) => plain(tracer.why(value, name)),
    async [Symbol.asyncDispose]() {
      tracer.stop();
      await house[Symbol.asyncDispose]();
    },
  };
}
