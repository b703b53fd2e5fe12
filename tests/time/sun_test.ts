import assert from "node:assert/strict";
import { type Sun, sun } from "../../mod.ts";
import { getTimes } from "suncalc";
import { DAY, HOUR, virtualTime } from "./rig.ts";

const EVENTS = ["dawn", "sunrise", "sunset", "dusk"] as const;
const LONDON = [51.5, -0.1] as const;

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
  assert.deepEqual(names().slice(2), ["dawn", "sunrise"]);
});

Deno.test("a place that is not on Earth is refused", () => {
  assert.throws(() => sun(151.2, -33.9), /latitude of sun .* but is 151.2/);
  assert.throws(() => sun(0, NaN), /longitude of sun .* but is NaN/);
  assert.throws(() => sun("51" as never, 0), /but is "51"/);
});
