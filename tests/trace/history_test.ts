import assert from "node:assert/strict";
import { preview } from "../../src/trace/preview.ts";
import { extend, newSparkline } from "../../src/trace/sparkline.ts";
import { MAX_SPANS } from "../../src/trace/update.ts";
import * as fc from "../support/fast_check.ts";

Deno.test("each span of a sparkline has the least and the most that was held in it", () => {
  const gap = fc.oneof(fc.nat(2000), fc.nat(600_000), fc.nat(200_000_000));
  const change = fc.tuple(gap, fc.option(fc.integer({ min: -9, max: 9 })));
  fc.assert(fc.property(fc.array(change, { maxLength: 40 }), (changes) => {
    const line = newSparkline(0, 5);
    const held = [{ from: 0, to: Infinity, level: 5 }];
    for (const [gap, level] of changes) {
      const time = held.at(-1).to = held.at(-1).from + gap;
      held.push({ from: time, to: Infinity, level });
      extend(line, time, level);
    }
    assert.ok(line.lows.length <= MAX_SPANS);
    assert.ok(line.from === 0 || held.at(-1).from - line.from > 24 * 3600_000);
    for (const i of line.lows.keys()) {
      const start = line.from + i * line.span;
      const levels = held
        .filter(({ from, to, level }) => level !== null && from < start + line.span && to >= start)
        .map(({ level }) => level);
      const wanted = levels.length ? [Math.min(...levels), Math.max(...levels)] : [null, null];
      assert.deepEqual([line.lows[i], line.highs[i]], wanted);
    }
  }));
});

Deno.test("a preview is the start of the content's JSON, on one printable line", () => {
  fc.assert(fc.property(fc.jsonValue({ stringUnit: "grapheme-ascii" }), (content) => {
    const json = JSON.stringify(content);
    assert.equal(preview(content), json.length > 160 ? `${json.slice(0, 160)}…` : json);
  }));
  assert.equal(preview("\x1b[2J\u202e\n"), '"\\u001b[2J\\u202e\\n"');
});

Deno.test("a preview of a cyclic, huge or throwing content is short", () => {
  const cycle = [];
  cycle.push(cycle);
  for (const content of [cycle, Array(1e7), "x".repeat(1e7)]) {
    assert.equal(preview(content).length, 161);
  }
  const throwing = {
    get x() {
      throw new Error();
    },
  };
  assert.equal(preview(throwing), "(unreadable)");
});
