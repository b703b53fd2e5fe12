/** A script is edited between runs, and each memory must follow its own line or none. */

import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import * as fc from "../../support/fast_check.ts";

/**
 * Lines whose memory is stamped with the line's id. The stamp comes from a closure, which kept state
 * cannot see, so it tells where a memory came from without helping to find it.
 */
const KINDS = {
  scan: (e: y.Value<number>, id: number, _n: number) => y.scan(e, () => id, -1),
  persistent: (e: y.Value<number>, id: number, _n: number) => y.makePersistent(e.map(() => id), -1),
  window: (e: y.Value<number>, id: number, n: number) =>
    y.window(e.map(() => id), n).map((ids) => ids.at(-1) ?? -1),
  timeWindow: (e: y.Value<number>, id: number, n: number) =>
    y.timeWindow(e.map(() => id), `${n}h`).map((ids) => ids.at(-1) ?? -1),
  staleAfter: (e: y.Value<number>, id: number, n: number) =>
    y.replaceNoValue(y.staleAfter(e.map(() => id), `${n}h`), -1),
};

interface Line {
  id: number;
  kind: keyof typeof KINDS;
  topic: string;
  n: number;
}

const line = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS) as Line["kind"][]),
  topic: fc.constantFrom("a", "b"),
  n: fc.integer({ min: 1, max: 3 }),
});

const edit = fc.record({
  removed: fc.array(fc.nat(9), { maxLength: 3 }),
  added: fc.array(line, { maxLength: 3 }),
  retimed: fc.array(fc.tuple(fc.nat(9), fc.integer({ min: 1, max: 3 })), { maxLength: 4 }),
  order: fc.array(fc.nat(99), { minLength: 20, maxLength: 20 }),
});

function script(lines: Line[]): y.Value<number>[] {
  y.keepState("edits.state");
  return lines.map(({ id, kind, topic, n }) => {
    const value = KINDS[kind](y.watchEvent<number>(topic), id, n);
    y.setProperty(`out/${id}`, value);
    return value;
  });
}

/** An edited script may report memories that it leaves unclaimed, or cannot choose a new line for. */
function allowingReports(step: Promise<void>): Promise<void> {
  return step.catch(({ errors }) => {
    for (const { code } of errors) assert.match(code, /^state-(unclaimed|ambiguous)$/);
  });
}

Deno.test("after lines are added, removed, moved and retimed, each has its own memory", async () => {
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  const first = fc.array(line, { minLength: 1, maxLength: 8, size: "max" });
  await fc.assert(
    fc.asyncProperty(first, edits, async (start, edits) => {
      await using home = y.testHarness();
      let ids = 0;
      let lines: Line[] = start.map((each) => ({ ...each, id: ids++ }));
      script(lines);
      for (const { removed, added, retimed, order } of edits) {
        for (const topic of ["a", "b"]) await home.sendEvent(topic, 0);
        await allowingReports(home.stop());
        const before = lines;
        const stay = before.filter((_, i) => !removed.includes(i))
          .map((each, i) => ({ ...each, n: retimed.find(([at]) => at === i)?.[1] ?? each.n }));
        lines = [...stay, ...added.map((each) => ({ ...each, id: ids++ }))]
          .map((each, i) => ({ each, place: order[i] }))
          .sort((a, b) => a.place - b.place).map(({ each }) => each);
        const values = script(lines);
        await allowingReports(home.advance(0));
        for (const [i, { id, kind, topic, n }] of lines.entries()) {
          if (stay.some((each) => each.id === id)) {
            assert.equal(values[i].value, id, `Line ${id} lost its memory.`);
            continue;
          }
          // The only line of its kind on its topic, but with another output, is that line edited.
          const isAlike = (other: Line) => other.kind === kind && other.topic === topic;
          const [old, ...more] = before.filter(isAlike);
          const isEdit = old && more.length === 0 && lines.filter(isAlike).length === 1 &&
            (old.n === n || kind === "scan" || kind === "persistent");
          assert.equal(values[i].value, isEdit ? old.id : -1, `Line ${id} has another's memory.`);
        }
      }
      await allowingReports(home.stop());
    }),
    fc.runs(200),
  );
});
