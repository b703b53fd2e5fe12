import assert from "node:assert/strict";
import * as y from "../../mod.ts";
import { NoValue } from "../../mod.ts";
import { getClock } from "../../src/time/clock.ts";
import { heard } from "../support/heard.ts";

const { mapAsync, poll, testHarness, Value } = y;
const seconds = () => getClock().monotonic() / 1000;

/** Takes as many seconds as it is given, and fails for a negative number. */
function slow() {
  const calls: { n: number; signal: AbortSignal }[] = [];
  const f = async (n: number, signal: AbortSignal) => {
    calls.push({ n, signal });
    await new Promise<void>((resolve) => getClock().after(Math.abs(n) * 1000, resolve));
    if (n < 0) throw new Error("no luck");
    return `answer ${n}`;
  };
  return { calls, f };
}

Deno.test("for a state the latest call wins, and a failure leaves the last result", async () => {
  await using home = testHarness();
  const { calls, f } = slow();
  const source = new Value(9);
  const results = heard(mapAsync(source, f));
  await home.advance(1);
  source.value = 2;
  await home.advance(20);
  source.value = -1;
  await assert.rejects(home.advance(1), /A call of mapAsync failed: .*no luck/);
  source.value = 5;
  await home.advance(1);
  source.value = NoValue;
  await home.advance(20);
  assert.deepEqual(results, ["answer 2", NoValue]);
  assert.deepEqual(calls.map(({ signal }) => signal.aborted), [true, false, true, true]);
});

Deno.test("each firing is answered in order, past one that fails and one that hangs", async () => {
  await using home = testHarness();
  const event = new Value<number>();
  y.sendEvent("out", mapAsync(event, slow().f, { timeout: "1m" }));
  for (const n of [3, -1, 9999, 1, 1]) event.setInstantaneousValue(n);
  await assert.rejects(home.advance("2m"), /no luck.*\n.*no answer in 60 s .*"out"/);
  assert.deepEqual(home.published("out"), ["answer 3", "answer 1", "answer 1"]);
});

Deno.test("no call is made for a placeholder, and none outlives its Value", async () => {
  await using home = testHarness();
  await home.setProperty("n", 7);
  await home.cutLink();
  const { calls, f } = slow();
  const result = mapAsync(y.getProperty("n", 1), f);
  await home.advance(5);
  await home.restoreLink();
  result.dispose();
  await home.advance(10);
  assert.deepEqual(calls.map(({ n, signal }) => [n, signal.aborted]), [[7, true]]);
  assert.equal(result.value, NoValue);
});

Deno.test("a post that the server refuses is a failure, though fetch resolves", async () => {
  await using home = testHarness();
  home.onFetch(() => new Response("", { status: 500 }));
  mapAsync(y.watchEvent("bell"), (_, signal) => fetch("https://push.example/", { signal }));
  await assert.rejects(home.sendEvent("bell"), /the server answered 500/);
});

Deno.test("poll runs at the start, backs off while it fails, and then keeps its interval", async () => {
  await using home = testHarness();
  const times: number[] = [];
  const result = poll(() => {
    if (times.push(seconds()) > 1 && times.length < 11) throw new Error("down");
    return times.length;
  }, "1h");
  const results = heard(result);
  await assert.rejects(home.advance("3h"), /9 faults/);
  const pauses = times.map((time, i) => time - (times[i - 1] ?? 0));
  assert.deepEqual(pauses, [0, 3600, 5, 10, 20, 40, 80, 160, 320, 600, 600, 3600]);
  assert.deepEqual(results, [1, 11, 12]);
});

Deno.test("poll never overlaps a call that outlasts the interval", async () => {
  await using home = testHarness();
  const { calls, f } = slow();
  const results = heard(poll((signal) => f(25, signal), 10));
  await home.advance(60);
  assert.deepEqual([calls.length, results.length], [3, 2]);
});

Deno.test("mapAsync and poll name a bad argument", () => {
  assert.throws(() => mapAsync(1 as never, String), /mapAsync needs a Value/);
  assert.throws(() => mapAsync(new Value(), String, { timeout: -1 }), /timeout of mapAsync/);
  assert.throws(() => poll(Promise.resolve() as never, 1), /poll needs a function/);
  assert.throws(() => poll(String, "hourly"), /interval of poll .* "hourly"/);
});
