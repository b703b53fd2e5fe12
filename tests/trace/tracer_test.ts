import assert from "node:assert/strict";
import * as q from "../../mod.ts";
import { followCauses } from "../../src/trace/causes.ts";
import { startTracer } from "../../src/trace/mod.ts";
import { getClock, systemClock } from "../../src/time/clock.ts";
import { LAZY } from "../../src/value/node.ts";
import { tracing } from "../../src/value/observer.ts";
import { nodeOf } from "../../src/value/value.ts";
import * as fc from "../support/fast_check.ts";
import { until } from "../support/until.ts";
import { tracedHouse } from "./support.ts";

const { NoValue } = q;

Deno.test("a publish is traced to its message, through a hold, with the inputs that decided it", async () => {
  await using house = tracedHouse();
  await house.setProperty("hall/lux", 12);
  const occupied = q.hold(q.watchEvent("hall/motion"), "5m");
  const dark = q.getProperty("hall/lux", NoValue).lt(30);
  q.setProperty("hall/light", q.noRepeat(occupied.and(dark)));
  await house.advance("1m");
  assert.equal(house.traces()[0][1], "  start-up: retained on hall/lux: 12  [12:00:00]");

  await house.sendEvent("hall/motion", "first");
  assert.deepEqual(house.traces(), [[
    "12:01:00 set hall/light true",
    '  message on hall/motion: "first"  [12:01:00]',
    "  occupied (hold) = true",
    "  and = true",
    "    with dark (lt 30) = true",
    "      from hall/lux = 12  [12:00:00]",
    "  noRepeat = true",
  ]]);

  await house.advance("1m");
  await house.sendEvent("hall/motion", "second");
  await house.advance("1m");
  await house.setProperty("hall/lux", 14);
  assert.deepEqual(house.traces(), [], "Messages that cause nothing are not printed.");

  await house.advance("1h");
  assert.deepEqual(house.traces(), [[
    "12:07:00 set hall/light false",
    '  message on hall/motion: "second"  [12:02:00]',
    "  timer, after 5m: occupied (hold) = false  [12:07:00]",
    "  and = false",
    "    with dark (lt 30) = true",
    "      from hall/lux = 14  [12:03:00]",
    "  noRepeat = false",
  ]]);
});

Deno.test("each step names the line that made it", async () => {
  await using house = tracedHouse();
  const here = Number(new Error().stack.match(/tracer_test\.ts:(\d+)/)[1]);
  const celsius = q.getProperty("celsius", NoValue);
  const kelvin = celsius.add(273);
  q.setProperty("kelvin", kelvin);
  await house.setProperty("celsius", 20);
  const lines = [...house.printed[0].matchAll(/tracer_test\.ts:(\d+)\]/g)];
  assert.deepEqual(lines.map(([, line]) => line - here), [3, 1, 2]);
});

Deno.test("whatever passes through a chain of timers is traced to the message that it came from", async () => {
  const stage = fc.tuple(
    fc.constantFrom("delay", "debounce", "rateLimit", "noRepeat", "listener"),
    fc.integer({ min: 1, max: 5 }),
  );
  const gaps = fc.array(fc.constantFrom(0, 0, 0.5, 1, 2, 3, 7), { minLength: 1, maxLength: 12 });
  const chains = fc.array(stage, { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(chains, gaps, fc.boolean(), async (stages, gaps, isEvent) => {
      await using house = tracedHouse({ sourceOf: undefined });
      let value = isEvent ? q.watchEvent("in") : q.getProperty("in", NoValue);
      for (const [name, seconds] of stages) {
        const copy = new q.Value();
        if (name === "listener") value.onValueChanged((n) => copy.setInstantaneousValue(n));
        value = name === "listener" ? copy : q[name](value, seconds);
      }
      q.sendEvent("out", value);
      for (const [i, gap] of gaps.entries()) {
        await house.advance(gap);
        await (isEvent ? house.sendEvent : house.setProperty)("in", i);
      }
      await house.advance("1m");
      const causes = house.traces().map(([, cause]) => Number(cause.match(/on in: (\d+)/)?.[1]));
      assert.ok(causes.length > 0);
      assert.deepEqual(causes, house.published("out"));
    }),
    fc.runs(60),
  );
});

Deno.test("equal contents in a delay are told apart, on the real clock too", async () => {
  const tracer = startTracer();
  const source = new q.Value();
  const late = q.delay(source.map(() => "same"), "5ms");
  const causes = [];
  late.onValueChanged(() =>
    causes.push(Number(tracer.why(late, "late")[2].match(/fired (\d+)/)[1]))
  );
  const sent = [...Array(30).keys()];
  for (const i of sent) source.setInstantaneousValue(i);
  await until(() => causes.length === sent.length);
  tracer.stop();
  assert.deepEqual(causes, sent);
});

Deno.test("a long wait is traced to the message that began it, however many follow", async () => {
  await using house = tracedHouse();
  const power = new q.Value(0);
  q.sendEvent("finished", q.risingEdge(q.heldFor(power.gt(0), "1h")));
  await house.advance(1);
  power.value = 7;
  await house.advance(1);
  for (let i = 0; i < 3000; i++) power.value = 8;
  await house.advance("2h");
  const [[, cause, , timer]] = house.traces();
  assert.match(cause, /the script wrote: power \(Value\) = 7 {2}\[12:00:01\]/);
  assert.equal(timer, "  timer, after 1h: heldFor = true  [13:00:01]");
});

Deno.test("past a delay, the other inputs are those of that time", async () => {
  await using house = tracedHouse();
  q.sendEvent("out", q.delay(q.sample(q.getProperty("level", 1), q.watchEvent("go")), "10s"));
  await house.setProperty("level", 2);
  await house.sendEvent("go");
  await house.setProperty("level", 3);
  await house.advance("10s");
  assert.equal(house.traces()[0][3], "    with level = 2  [12:00:00]");
});

Deno.test("changes held until the broker answers keep their own causes", async () => {
  await using house = tracedHouse();
  await house.setProperty("level", 5);
  const tick = new q.Value();
  q.sendEvent("out", q.sample(q.getProperty("level", 0), tick));
  for (const payload of ["a", "b"]) tick.setInstantaneousValue(payload);
  await house.advance(0);
  assert.deepEqual(
    house.traces().map(([publish, cause]) => [publish, cause.match(/fired "(.)"/)[1]]),
    [["12:00:00 send out 5", "a"], ["12:00:00 send out 5", "b"]],
  );
});

Deno.test("start-up, schedules, deletions and callbacks are named as causes", async () => {
  await using house = tracedHouse();
  q.setProperty("copy", q.getProperty("absent", 19).add(1), { ignoreNoValue: false });
  q.sendEvent("chime", q.cron("1 12 * * *").map(() => "ding"));
  const client = q.getDefaultQthClient();
  client.watchEvent("ping", (_, n) => client.sendEvent("pong", n));
  await house.advance("1m");
  await house.setProperty("absent", q.Empty);
  await house.sendEvent("ping", 4);
  assert.deepEqual(house.traces().map((trace) => trace.slice(0, 2)), [
    ["12:00:00 set copy 20", "  start-up: absent = 19, its initial value"],
    ['12:01:00 send chime "ding"', "  timer: cron fired 2026-01-01T12:01:00  [12:01:00]"],
    ["12:01:00 delete copy", "  message on absent: no value  [12:01:00]"],
    ["12:01:00 send pong 4", "  message on ping: 4  [12:01:00]"],
  ]);
});

Deno.test("a schedule that decided a publish is named, though it has never changed", async () => {
  await using house = tracedHouse();
  q.sendEvent("out", q.when(q.watchEvent("in"), q.between("22:00", "06:00").not()));
  await house.sendEvent("in", 1);
  assert.deepEqual(house.traces()[0].slice(3), [
    "    with not = true",
    "      from between = false",
  ]);
});

Deno.test("a command is traced to the field that it came from, and so is its repeat", async () => {
  await using house = tracedHouse();
  const reported = q.getField("lamp", "state");
  q.sendCommand("lamp/set", q.getField("switch", "keys.top"), { reported });
  await house.sendEvent("lamp", { state: "OFF" });
  await house.sendEvent("switch", { keys: { top: "ON" } });
  await house.advance("6s");
  const cause = [
    '  message on switch: {"keys":{"top":"ON"}}  [12:00:00]',
    '  switch › keys.top = "ON"',
    '    with lamp › state = "OFF"  [12:00:00]',
  ];
  assert.deepEqual(house.traces(), [
    ['12:00:00 send lamp/set "ON"', ...cause],
    ['12:00:05 send lamp/set "ON"', ...cause, "  sendCommand sent it again"],
  ]);
});

Deno.test("a trace has the script's own Values, and none that the library made", async () => {
  await using house = tracedHouse();
  const wanted = new q.Value("ON");
  q.sendCommand("lamp/set", wanted);
  q.getProperty("timeout", "5m", { register: true, description: "How long." });
  await house.advance(0);
  assert.deepEqual(house.traces().sort(), [
    ['12:00:00 send lamp/set "ON"', '  start-up: wanted (Value) = "ON"'],
    ['12:00:00 set timeout "5m"', '  start-up: timeout = "5m", its initial value'],
  ]);
});

Deno.test("each answer of mapAsync is traced to its own question, past failures", async () => {
  await using house = tracedHouse();
  const ask = (n) =>
    new Promise((resolve, reject) =>
      getClock().after(2500, () => n === 2 ? reject(n) : resolve(n))
    );
  q.sendEvent("out", q.mapAsync(q.watchEvent("in"), ask));
  for (let n = 1; n <= 8; n++) {
    await house.sendEvent("in", n);
    await house.advance(1).catch((error) => assert.match(error.message, /mapAsync failed: 2/));
  }
  await house.advance("1m");
  const causes = house.traces().map(([, cause]) => Number(cause.match(/on in: (\d+)/)?.[1]));
  assert.deepEqual(causes, [1, 3, 4, 5, 6, 7, 8]);
});

Deno.test("text from the broker is printed as text, and cut short", async () => {
  await using house = tracedHouse();
  q.sendEvent("out", q.watchEvents("in/#", { codec: "text" }));
  await house.sendEvent("in/\u202e", `\x1b[2J\nforged${"x".repeat(1e5)}`, { codec: "text" });
  const [trace] = house.traces();
  assert.equal(trace.length, 2);
  assert.match(trace[1], /^ {2}message on in\/\\u202e: "\\u001b\[2J\\nforgedx{100,160}…/);
});

Deno.test("a long path and a wide formula are cut short, and say so", async () => {
  await using house = tracedHouse();
  let deep = q.getProperty("in", 0);
  for (let i = 0; i < 2000; i++) deep = deep.add(1);
  const others = Array.from({ length: 100 }, (_, i) => new q.Value(i));
  q.setProperty("out", q.sum([deep, ...others]));
  await house.advance(0);
  await house.setProperty("in", 1);
  const [atStart, trace] = house.traces();
  assert.ok(atStart.length < 100 && trace.length < 40);
  assert.match(trace[1], /message on in: 1/);
  assert.ok(trace.includes("  … 1979 more steps") && trace.includes("    with 92 more inputs"));
});

Deno.test("the marks of a loop through listeners stay bounded", () => {
  const ignore = () => {};
  const causes = followCauses(systemClock, { published: ignore, bound: ignore, touched: ignore });
  tracing.observer = causes.observer;
  const [tick, total, direct] = [new q.Value(0), new q.Value(0), new q.Value(0)];
  q.sample(total, tick).onValueChanged((n) => total.value = n + 1);
  direct.onValueChanged((n) => n < 3000 && (direct.value = n + 1));
  for (let i = 0; i < 3000; i++) tick.value = i;
  direct.value = 1;
  tracing.observer = undefined;
  for (const value of [total, direct]) {
    const alive = new Set([causes.markOf(nodeOf(value))]);
    for (const { cause, others } of alive) {
      [cause ?? [], others].flat().forEach((m) => alive.add(m));
    }
    assert.equal(value.value, 3000);
    assert.ok(alive.size < 100, `${alive.size}`);
  }
});

Deno.test("tracing does not build a window that nobody reads", async () => {
  await using house = tracedHouse();
  const pulses = q.timeWindow(q.watchEvent("pulse"), "1h");
  q.setProperty("count", q.len(pulses));
  await house.sendEvent("pulse");
  house.tracer.flush();
  assert.ok(house.traces().at(-1).includes("  pulses (timeWindow) = (1 item)"));
  assert.ok(nodeOf(pulses).flags & LAZY);
});

Deno.test("why names each input that a NoValue is missing, and tells of the last change", async () => {
  await using house = tracedHouse();
  const fresh = q.staleAfter(q.getProperty("a", NoValue), "1m");
  const count = q.scan(q.watchEvent("e"), (n) => n + 1, NoValue);
  const total = fresh.add(q.getProperty("b", NoValue)).add(q.getProperty("c", 1));
  await house.advance(0);
  assert.deepEqual(house.why(count, "count"), [
    "count is NoValue, because",
    "  e has not fired yet",
  ]);
  assert.deepEqual(house.why(total, "total").slice(0, 3), [
    "total is NoValue, because",
    "  b has not been heard yet",
    "  a has not been heard yet",
  ]);

  await house.setProperty("a", 1);
  await house.setProperty("b", 2);
  assert.deepEqual(house.why(total, "total").slice(0, 3), [
    "total is 4.",
    "Its last change:",
    "  message on b: 2  [12:00:00]",
  ]);

  await house.advance("2m");
  await house.setProperty("c", q.Empty);
  assert.deepEqual(house.why(total, "total").slice(1, 3), [
    "  c was deleted, or said that it is unknown  [12:02:00]",
    "  fresh (staleAfter) became NoValue when its timer ran out  [12:01:00]",
  ]);

  const parsed = new q.Value("{").map(JSON.parse);
  await assert.rejects(house.advance(0), /fault/);
  assert.match(house.why(parsed.add(1), "next")[1], /^ {2}parsed \(map\) threw: .*JSON/);
});
