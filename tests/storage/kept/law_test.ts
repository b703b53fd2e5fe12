/**
 * The law of kept state: a script that is restarted is like one that only missed the same messages.
 *
 * A long search also meets the manual's two exceptions: deadlines that coincide, and a `mapAsync`
 * whose input changes during the stop.
 */

import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import * as fc from "../../support/fast_check.ts";
import { build, type Line, type Pool, scripts, STATES } from "../../support/pipelines.ts";

interface Traffic {
  what: "property" | "field" | "noise" | "event" | "otherEvent" | "wait";
  x: number;
}

const traffic = fc.record({
  what: fc.constantFrom("property", "field", "noise", "event", "otherEvent", "wait", "wait"),
  x: fc.nat(20),
}) as fc.Arbitrary<Traffic>;

/** Traffic while the script runs, and then while it is away. */
const spells = fc.array(
  fc.record({
    present: fc.array(traffic, { maxLength: 6 }),
    away: fc.array(traffic, { maxLength: 3 }),
    crashes: fc.boolean(),
  }),
  { minLength: 1, maxLength: 4 },
);

function play(home: y.Harness, { what, x }: Traffic): Promise<void> {
  if (what === "wait") return home.advance(x);
  if (what === "property") return home.setProperty("p", x);
  if (what === "field") return home.sendEvent("device", { level: x });
  if (what === "noise") return home.sendEvent("device", { battery: x });
  return home.sendEvent(what === "event" ? "e" : "f", x);
}

function script(lines: Line[]): y.Value<number>[] {
  y.keepState("law.state");
  const pool: Pool = {
    states: [y.getField<number>("device", "level"), y.getProperty("p", 4)],
    events: [y.watchEvent<number>("f"), y.watchEvent<number>("e")],
  };
  return lines.map((line, i) => {
    const value = build(line, pool);
    y.sendEvent(`out/${i}`, value);
    return value;
  });
}

type Spells = typeof spells extends fc.Arbitrary<infer T> ? T : never;

/** What can be seen of a script: its contents after each step, and the events that it sends. */
async function observe(lines: Line[], spells: Spells, restarts: boolean) {
  await using home = y.testHarness();
  let values = script(lines);
  const seen: unknown[] = [];
  const counted = lines.map(() => 0);
  const look = (isAfterGap: boolean) => {
    const sent = lines.map((line, i) => {
      const latest = home.published(`out/${i}`).slice(counted[i]);
      counted[i] += latest.length;
      // Of the states that a Value would have passed through in the gap, only the last is certain.
      return isAfterGap && line.op in STATES ? [] : latest;
    });
    seen.push({ contents: values.map(({ value }) => value), sent });
  };
  for (const { present, away, crashes } of [...spells, { present: [], away: [], crashes: false }]) {
    for (const step of present) await play(home, step), look(false);
    // A crash may lose the last second, so it comes late in one in which nothing has happened.
    await home.advance(0.875);
    look(false);
    await (restarts ? (crashes ? home.crash() : home.stop()) : home.cutLink());
    await home.advance(0.125);
    for (const step of away) await play(home, step);
    if (restarts) values = script(lines);
    await (restarts ? home.advance(0) : home.restoreLink());
    look(true);
  }
  await home.advance(100);
  look(false);
  return seen;
}

/** Whether an `every` may miss two steps in one gap. Only the latest then fires, unlike the twin's. */
function mayMissSteps(lines: Line[], spells: Spells): boolean {
  const gaps = spells.map(({ away }) =>
    away.reduce((sum, { what, x }) => what === "wait" ? sum + x : sum, 0)
  );
  return lines.some(({ op, n }) => op === "every" && Math.max(...gaps) >= n * 5);
}

Deno.test("a script restarted anywhere goes on like a twin that never stopped", async () => {
  // Of the refreshes that timeMean misses only the last takes effect, which a count of them can tell.
  const lines = scripts(7, ["timeMean"]);
  await fc.assert(
    fc.asyncProperty(lines, spells, async (lines, spells) => {
      fc.pre(!mayMissSteps(lines, spells));
      // Two integrals refresh at the same moments, and their order decides if a content is repeated.
      fc.pre(lines.filter(({ op }) => op === "integral").length < 2);
      assert.deepEqual(await observe(lines, spells, true), await observe(lines, spells, false));
    }),
    fc.runs(150),
  );
});
