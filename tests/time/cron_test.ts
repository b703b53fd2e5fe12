import assert from "node:assert/strict";
import { cron, NoValue, Value } from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { DAY, HOUR, MINUTE, retain, virtualTime } from "./rig.ts";

/** The times that a schedule in London fires with, as "day hour:minute+offset". */
function occurrences(pattern: Parameters<typeof cron>[0]): string[] {
  const fired: string[] = [];
  cron(pattern, { tz: "Europe/London" })
    .map((time) => `${time.day} ${time.toString().slice(11, 16)}${time.offset.slice(0, 3)}`)
    .onValueChanged((text) => fired.push(text as string));
  return fired;
}

Deno.test("cron is an event that fires on the dot, and not at start-up", () => {
  using clock = virtualTime();
  const ticks = cron("*/25 * * * * *");
  const log = clock.log(ticks.map((time) => time.second));
  clock.advance(MINUTE);
  assert.deepEqual([log, ticks.value], [["25 !25", "50 !50", "60 !0"], NoValue]);
  ticks.dispose();
  assert.equal(clock.pending, 0);
});

Deno.test("a time that the clocks skip fires after the gap", () => {
  using clock = virtualTime("2026-03-28T12:00Z");
  const [single, list] = [occurrences("30 1 * * *"), occurrences("30 1,9 * * *")];
  clock.advance(2 * DAY);
  assert.deepEqual(single, ["29 02:00+01", "30 01:30+01"]);
  assert.deepEqual(list, ["29 02:00+01", "29 09:30+01", "30 01:30+01", "30 09:30+01"]);
});

Deno.test("a time that the clocks repeat fires once, while an hourly pattern keeps its pace", () => {
  using clock = virtualTime("2026-10-24T23:45Z");
  const fired = ["30 1 * * *", "30 1,9 * * *", "30 * * * *"].map(occurrences);
  clock.advance(3 * HOUR);
  assert.deepEqual(fired, [
    ["25 01:30+01"],
    ["25 01:30+01"],
    ["25 01:30+01", "25 01:30+00", "25 02:30+00"],
  ]);
});

Deno.test("a pattern with a step follows the clock through both changes", () => {
  const night = (start: string): string[] => {
    using clock = virtualTime(start);
    const fired = occurrences("30 1-3/2 * * *");
    clock.advance(6 * HOUR);
    return fired;
  };
  assert.deepEqual(night("2026-03-28T23:00Z"), ["29 03:30+01"]);
  assert.deepEqual(night("2026-10-24T23:00Z"), ["25 01:30+01", "25 01:30+00", "25 03:30+00"]);
});

Deno.test("a restart inside the repeated hour does not fire the same time again", () => {
  using clock = virtualTime("2026-10-25T01:10Z");
  const fired = occurrences("30 1 * * *");
  clock.advance(25 * HOUR);
  assert.deepEqual(fired, ["26 01:30+00"]);
});

for (const skip of ["jump", "suspend"] as const) {
  Deno.test(`after a ${skip}, only the latest missed occurrence fires`, () => {
    for (const extra of [0, 20 * MINUTE]) {
      using clock = virtualTime();
      const fired = occurrences("0 * * * *");
      clock[skip](3 * DAY + extra);
      clock.advance(HOUR);
      assert.deepEqual(fired, ["4 00:00+00", "4 01:00+00"]);
    }
  });
}

Deno.test("a clock set back repeats no occurrence, and one set forward brings the next sooner", () => {
  using clock = virtualTime("2026-01-01T06:59Z");
  const fired = occurrences("0 7 * * *");
  clock.advance(2 * MINUTE);
  clock.jump(-HOUR);
  clock.advance(2 * HOUR);
  clock.jump(22 * HOUR);
  clock.advance(59 * MINUTE - 1);
  assert.deepEqual(fired, ["1 07:00+00"]);
  clock.advance(1);
  assert.deepEqual(fired, ["1 07:00+00", "2 07:00+00"]);
});

Deno.test("a clock that was years ahead does not silence the schedule once it is put right", () => {
  using clock = virtualTime("2036-01-09T06:59Z");
  const fired = occurrences("0 7 * * *");
  clock.advance(2 * MINUTE);
  clock.jump(Date.parse("2026-01-01T00:00Z") - clock.wall());
  clock.advance(DAY);
  assert.deepEqual(fired, ["9 07:00+00", "1 07:00+00"]);
});

Deno.test("the pattern may be a property, whose bad content is reported", () => {
  using clock = virtualTime();
  using faults = collectFaults();
  const pattern = new Value<string | null>(null);
  const fired = occurrences(pattern);
  retain(pattern, "0 7 * * *");
  clock.advance(DAY);
  pattern.value = "0 6 * * *";
  pattern.value = "early";
  clock.advance(DAY);
  assert.deepEqual(fired, ["1 07:00+00", "2 06:00+00"]);
  assert.match(faults.join(), /^The pattern of cron, "early", is bad/);
});

Deno.test("a bad pattern, zone or option throws at construction", () => {
  for (
    const pattern of [
      "",
      "61 * * * *",
      "* * *",
      "0 0 30 2 *",
      "07:30",
      "@reboot",
      5,
      "0 0 9 * * * 2020",
    ]
  ) {
    assert.throws(
      () => cron(pattern as string),
      ({ message }: Error) =>
        message.includes("of cron") && message.includes(JSON.stringify(pattern)),
    );
  }
  assert.throws(() => cron("@daily", { tz: "Mars" }), /time zone of cron .* "Mars"/);
  assert.throws(
    () => cron("@daily", { timezone: "UTC" } as never),
    /no option "timezone": it takes tz/,
  );
});
