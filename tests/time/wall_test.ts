/** How the Values that follow the wall clock keep in step with each other. */

import assert from "node:assert/strict";
import { between, computed, cron, merge, now, risingEdge, sample, sun } from "../../mod.ts";
import { cronPeriod } from "../../src/time/cron.ts";
import { DAY, HOUR, MINUTE, virtualTime } from "./rig.ts";
import * as fc from "../support/fast_check.ts";

const tz = "UTC";

Deno.test("an event sees the time and the states of its own moment, whichever was made first", () => {
  using clock = virtualTime("2026-01-01T22:58:47Z");
  const bedtime = cron("0 23 * * *", { tz });
  const [hour, isNight] = [
    now("10s", tz).map(({ hour }) => hour),
    between("23:00", "6:00", { tz }),
  ];
  const seen = clock.log(sample(computed((get) => [get(hour), get(isNight)]), bedtime));
  clock.advance(2 * MINUTE);
  assert.deepEqual(seen, ["73 ![23,true]"]);
});

Deno.test("states that change at one moment change together", () => {
  using clock = virtualTime();
  const [day, night] = [between("06:00", "22:00", { tz }), between("22:00", "06:00", { tz })];
  const log = clock.log(computed((get) => get(day) !== get(night)));
  clock.advance(DAY);
  assert.deepEqual(log, ["21600 true", "79200 true"]);
});

Deno.test("after a jump, the last command is the one that a running clock would have left", () => {
  const sources = {
    open: () => cron("30 7 * * *", { tz }),
    close: () => cron("0 22 * * *", { tz }),
    lunch: () => cron("0 13 * * *", { tz }),
    sunrise: () => sun(51.5, -0.1).sunrise,
    sunset: () => sun(51.5, -0.1).sunset,
    early: () => sun(51.5, -0.1, { offset: "-2h" }).dusk,
  };
  const names = fc.shuffledSubarray(Object.keys(sources) as (keyof typeof sources)[]);
  const gaps = fc.integer({ min: 1, max: 60 * 60 }).map((minutes) => minutes * MINUTE);
  fc.assert(
    fc.property(names, gaps, fc.constantFrom("jump", "suspend"), (names, gap, skip) => {
      const heard = (how: "advance" | typeof skip): [string, number][] => {
        using clock = virtualTime("2026-01-01T12:00Z");
        const latest = new Map<string, number>();
        for (const name of names) {
          sources[name]().map((time) => {
            assert.ok(!latest.delete(name) || how === "advance");
            latest.set(name, time.epochMilliseconds);
          });
        }
        clock[how](gap);
        clock.advance(10_000);
        return [...latest];
      };
      assert.deepEqual(heard(skip), heard("advance"));
    }),
    fc.runs(15),
  );
});

Deno.test("a state's missed change takes its turn among the events, which see the true time", () => {
  using clock = virtualTime("2026-01-01T12:00Z");
  const open = cron("30 7 * * *", { tz });
  const close = risingEdge(between("22:00", "15:00", { tz }));
  const hour = now("1h", tz).map(({ hour }) => hour);
  const first = cron("0 21 * * *", { tz });
  clock.advance(4 * HOUR);
  const log = clock.log(
    merge(open.map(() => "open"), close.map(() => "shut"), sample(hour, first)),
  );
  clock.jump(20 * HOUR);
  clock.advance(10_000);
  assert.deepEqual(log, ["14410 !12", '14410 !"shut"', '14410 !"open"']);
});

Deno.test("a cron period found afresh is the one reached by running, across daylight saving", () => {
  for (const start of ["2026-03-28T23:00Z", "2026-10-24T23:00Z"]) {
    for (const pattern of ["30 1 * * *", "0 0 * * *", "0 * * * *", "30 1-3/2 * * *"]) {
      using clock = virtualTime(start);
      const period = () => cronPeriod("meter", "The reset of meter", pattern, "Europe/London");
      const running = period();
      let fired = running.value;
      cron(pattern, { tz: "Europe/London" }).map((time) => fired = time.epochMilliseconds);
      for (let step = 0; step < 16; step++) {
        clock.advance(15 * MINUTE);
        using fresh = period();
        assert.deepEqual([running.value, fresh.value], [fired, fired], `${pattern} ${step}`);
      }
    }
  }
});
