import assert from "node:assert/strict";
import { computed, scope, type Sun, sun, Value } from "../../mod.ts";
import { getPosition, getTimes } from "suncalc";
import { daylight } from "../../src/time/daylight.ts";
import { DAY, HOUR, virtualTime } from "./rig.ts";
import * as fc from "../support/fast_check.ts";

const EVENTS = ["dawn", "sunrise", "sunset", "dusk"] as const;
const LONDON = [51.5, -0.1] as const;
const HORIZON = getPosition(getTimes(new Date(0), 0, 0).sunset!, 0, 0).altitude;

function watch(sky: Sun) {
  const heard: { name: typeof EVENTS[number]; at: number }[] = [];
  for (const name of EVENTS) {
    sky[name].map((time) => heard.push({ name, at: time.epochMilliseconds }));
  }
  return { heard, names: () => heard.map(({ name }) => name) };
}

Deno.test("each event fires once a day at SunCalc's time, across a daylight-saving change", () => {
  using clock = virtualTime("2026-03-28T00:00Z");
  const { heard, names } = watch(sun(...LONDON));
  clock.advance(3 * DAY);
  assert.deepEqual(names(), [...EVENTS, ...EVENTS, ...EVENTS]);
  for (const { name, at } of heard) {
    const error = at - getTimes(new Date(at), ...LONDON)[name]!.getTime();
    assert.ok(Math.abs(error) < 2000, `${name} is ${error} ms out`);
  }
});

Deno.test("the states are right from the start, and change only with the light", () => {
  using clock = virtualTime("2026-06-21T12:00Z");
  const sky = sun(...LONDON);
  assert.deepEqual([sky.isUp.value, sky.isDark.value], [true, false]);
  assert.equal(sky.altitude.map(Math.round).value, 62); // 90 - 51.5 + 23.4
  assert.equal(sky.azimuth.map(Math.round).value, 179);
  const log = clock.log(sky.isDark);
  clock.advance(8.75 * HOUR);
  assert.deepEqual([sky.isUp.value, sky.isDark.value], [false, false]);
  clock.advance(4 * HOUR);
  assert.deepEqual([sky.isDark.value, log.length], [true, 1]);
  sky.dispose();
  assert.equal(clock.pending, 0);
});

Deno.test("polar night and midnight sun hold their states and fire nothing", () => {
  for (const [month, isSummer] of [["12", false], ["06", true]] as const) {
    using clock = virtualTime(`2026-${month}-18T00:00Z`);
    const svalbard = sun(78.2, 15.6);
    const { heard } = watch(svalbard);
    clock.advance(5 * DAY);
    assert.deepEqual([svalbard.isUp.value, svalbard.isDark.value, heard], [
      isSummer,
      !isSummer,
      [],
    ]);
  }
});

Deno.test("Tromsø has dawn and dusk without a sunrise, until the sun returns in mid-January", () => {
  using clock = virtualTime("2026-01-10T00:00Z");
  const { names } = watch(sun(69.65, 18.96));
  clock.advance(2 * DAY);
  assert.deepEqual(names(), ["dawn", "dusk", "dawn", "dusk"]);
  clock.advance(7 * DAY);
  assert.deepEqual(names().slice(-4), EVENTS);
});

Deno.test("a clock set back repeats no sunset, and a suspend brings no burst", () => {
  using clock = virtualTime("2026-01-01T15:00Z");
  const sky = sun(...LONDON);
  const { names } = watch(sky);
  clock.advance(2 * HOUR);
  clock.jump(-2 * HOUR);
  clock.advance(HOUR / 2);
  assert.equal(sky.isUp.value, true);
  clock.advance(2.5 * HOUR);
  assert.deepEqual(names(), ["sunset", "dusk"]);
  clock.suspend(5 * DAY + 18 * HOUR);
  clock.advance(0);
  assert.deepEqual(names().slice(2), ["sunset", "dusk", "dawn", "sunrise"]);
});

Deno.test("a late event carries the time that it really happened", () => {
  using clock = virtualTime("2026-01-01T12:00Z");
  const { heard } = watch(sun(...LONDON));
  clock.jump(2 * DAY + 9 * HOUR);
  clock.advance(10_000);
  const times = getTimes(new Date("2026-01-03T12:00Z"), ...LONDON);
  assert.deepEqual(heard.map(({ name }) => name), EVENTS);
  for (const { name, at } of heard) assert.ok(Math.abs(at - times[name]!.getTime()) < 2000, name);
});

Deno.test("an offset moves the events and booleans, even where the sun barely rises", () => {
  using clock = virtualTime("2026-12-21T00:00Z");
  const skies = [0, "-30m", 900].map((offset) => sun(63.4, 10.4, { offset }));
  const [plain, early, late] = skies.map((sky) => watch(sky).heard);
  const flips: number[] = [];
  skies[1].isUp.onValueChanged(() => flips.push(clock.wall()));
  clock.advance(DAY);
  assert.equal(plain.length, 4);
  assert.deepEqual(early, plain.map(({ name, at }) => ({ name, at: at - HOUR / 2 })));
  assert.deepEqual(late, plain.map(({ name, at }) => ({ name, at: at + HOUR / 4 })));
  assert.deepEqual(flips, [early[1].at, early[2].at]);
  assert.equal(skies[1].altitude.value, skies[0].altitude.value);
});

Deno.test("a changing offset neither loses a sunset nor repeats it", () => {
  using clock = virtualTime("2026-01-01T15:45Z");
  const offset = new Value("0s");
  const { isUp, sunset } = sun(...LONDON, { offset });
  const [states, events] = [clock.log(isUp), clock.log(sunset.map(() => 0))];
  offset.value = "-30m";
  clock.advance(60_000);
  assert.deepEqual(states, ["0 false"]);
  offset.value = "10m";
  clock.advance(HOUR);
  assert.deepEqual(events, ["0 !0"]);
});

Deno.test("no crossing is stepped over, at any latitude or season", () => {
  const places = fc.oneof(fc.integer({ min: -90, max: 90 }), fc.constantFrom(-90, 66, 89, 90));
  fc.assert(
    fc.property(places, fc.integer({ min: 0, max: 365 * DAY }), (latitude, time) => {
      const spells = daylight(latitude, 20, "sunset", 0).spells(true);
      const { content, since, until } = spells(Date.parse("2026-01-01") + time);
      const isUp = (wall: number) => getPosition(new Date(wall), latitude, 20).altitude > HORIZON;
      assert.deepEqual([isUp(since - 1000), isUp(until)], [!content, !content]);
      const step = Math.max((until - since) / 500, 120_000);
      for (let wall = since; wall < until - 1000; wall += step) assert.equal(isUp(wall), content);
    }),
  );
});

Deno.test("a place that is not on Earth is refused", () => {
  assert.throws(() => sun(151.2, -33.9), /latitude of sun .* but is 151.2/);
  assert.throws(() => sun(0, NaN), /longitude of sun .* but is NaN/);
  assert.throws(() => sun("51" as never, 0), /but is "51"/);
  for (const offset of ["--5m", "soon", "2d", NaN, true]) {
    assert.throws(() => sun(0, 0, { offset } as never), /offset of sun must be a duration/);
  }
});

Deno.test("a member belongs to its sun, wherever and whenever it is first used", () => {
  using clock = virtualTime("2026-01-01T15:00Z");
  const sky = sun(...LONDON);
  assert.equal(clock.pending, 0);
  scope(() => sky.isUp).dispose();
  const isTwilight = computed((get) => !get(sky.isUp) && !get(sky.isDark));
  const log = clock.log(isTwilight);
  clock.advance(3 * HOUR);
  assert.deepEqual(log.map((line) => line.split(" ")[1]), ["true", "false"]);
  sky.dispose();
  assert.deepEqual([typeof sky.altitude.value, clock.pending], ["number", 0]);
});
