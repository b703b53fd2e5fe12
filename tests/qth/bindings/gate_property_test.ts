/**
 * Random pipelines, started in random orders, must publish nothing that rests on a placeholder.
 *
 * A long search also meets differences that these laws do not allow for: a held change that meets a
 * newer state, a property whose latest state is NoValue, and a formula made while an event is held.
 */

import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import * as fc from "../../support/fast_check.ts";
import { build, type Line, type Pool, scripts, STATES } from "../../support/pipelines.ts";
import { rig } from "../rig.ts";

const RETAINED = { p0: "25", p1: "30", late: "35", other: "41" };

type Act =
  | { act: "tick" | "local" | "live" | "event" | "wait" | "dispose"; x: number }
  | { act: "connect" | "connectOther" | "replay" | "bindLate" };

const withNumber = (...names: string[]) =>
  fc.record({ act: fc.constantFrom(...names), x: fc.nat(20) }) as fc.Arbitrary<Act>;

/** The steps of start-up in any order, among other things that happen. */
const orders = (...names: string[]): fc.Arbitrary<Act[]> =>
  fc.array(withNumber(...names), { maxLength: 14, size: "max" }).chain((acts) => {
    const all = [
      ...acts,
      ...["connect", "connectOther", "replay", "bindLate"].map((act) => ({ act })),
    ];
    return fc.shuffledSubarray(all as Act[], { minLength: all.length });
  });

/** Runs a script, and returns what it published, by topic. */
async function run(
  lines: Line[],
  acts: Act[],
  placeholder: (topic: string) => number,
  ticksWait = false,
) {
  await using qth = rig(RETAINED);
  const other = qth.addClient("other");
  const property = (topic: string, options = {}) =>
    y.getProperty(topic, placeholder(topic), options);
  const [tick, local] = [y.stateful<number>([], () => {}, { event: true }), new y.Value(2)];
  const pool: Pool = {
    states: [local, property("other", { qthClient: other.client }), property("p1"), property("p0")],
    events: [y.watchEvent<number>("e"), tick],
  };
  if (ticksWait) pool.events[1] = y.when(tick, pool.states[2].map(() => true));
  const made = [...pool.states.slice(1)];
  const bind = (from: number, to: number) =>
    lines.slice(from, to).forEach((line, i) => {
      const value = build(line, pool);
      made.push(value);
      y.sendEvent(`event/${from + i}`, value);
      if (line.op in STATES) y.setProperty(`state/${from + i}`, value);
    });
  const half = Math.ceil(lines.length / 2);
  bind(0, half);
  // Whatever else is going on, these ticks depend on no placeholder.
  y.sendEvent("ticks", y.merge(pool.events.at(-1)!.map(() => -1), tick));

  const replay = qth.stall("p1");
  let isConnected = false;
  let ticks = 0;
  for (const step of acts) {
    if (step.act === "tick") tick.setInstantaneousValue(step.x), ticks++;
    else if (step.act === "local") local.value = step.x;
    else if (step.act === "live") await qth.set("p0", `${50 + step.x}`);
    else if (step.act === "event") await qth.send("e", `${step.x}`);
    else if (step.act === "wait") await qth.clock.advanceAsync(step.x * 1000);
    else if (step.act === "dispose") made[step.x % made.length].dispose();
    else if (step.act === "connectOther") await other.connect();
    else if (step.act === "bindLate") {
      pool.states.push(property("p0"), property("late"));
      bind(half, lines.length);
    } else if (step.act === "replay") await replay();
    else if (!isConnected) await qth.connect();
    isConnected ||= step.act === "connect" || step.act === "replay";
  }
  await qth.settle();
  tick.setInstantaneousValue(9);
  await qth.clock.advanceAsync(120_000);

  const ticksSent = qth.sent("ticks").filter((payload) => payload !== "-1").length;
  assert.equal(ticksSent, ticks + 1, "A tick was lost or repeated.");
  assert.deepEqual(qth.faults.filter((fault) => !/initial value of|more like it/.test(fault)), []);
  const topics = lines.flatMap((_, i) => [`event/${i}`, `state/${i}`]);
  return Object.fromEntries(topics.map((topic) => [topic, qth.sent(topic)]));
}

Deno.test("what is published does not depend on the placeholder of a retained topic", async () => {
  const acts = orders("tick", "tick", "local", "live", "event", "wait", "dispose");
  await fc.assert(
    fc.asyncProperty(scripts(8), acts, async (lines, acts) => {
      assert.deepEqual(await run(lines, acts, () => 3), await run(lines, acts, () => 8));
    }),
    fc.runs(150),
  );
});

Deno.test("events that come before the broker answers end as if it had answered first", async () => {
  const isEarly = ({ act }: Act) => act === "tick";
  const truth = (topic: string) => Number(RETAINED[topic as "p0"]);
  await fc.assert(
    fc.asyncProperty(scripts(8), orders("tick"), fc.boolean(), async (lines, acts, isRight) => {
      const late = acts.filter(({ act }) => act !== "bindLate" && act !== "connectOther");
      const start: Act[] = [{ act: "bindLate" }, { act: "connectOther" }];
      const answeredFirst = [...late.filter((act) => !isEarly(act)), ...late.filter(isEarly)];
      // A change that is computed from a wrong placeholder is dropped. So where it is wrong, the
      // ticks meet it before they change any state.
      const wanted = await run(lines, [...start, ...answeredFirst], () => 3, !isRight);
      const got = await run(lines, [...start, ...late], isRight ? truth : () => 3, !isRight);
      for (const [topic, payloads] of Object.entries(wanted)) {
        // Of the states that it passed through meanwhile, a property is told only the latest.
        if (topic.startsWith("state/")) assert.equal(got[topic].at(-1), payloads.at(-1), topic);
        else assert.deepEqual(got[topic], payloads, topic);
      }
    }),
    fc.runs(150),
  );
});
