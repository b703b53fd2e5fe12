/** Makes JavaScript's own time and chance repeatable, for a replay. */

import type { Clock } from "../../../src/time/clock.ts";
import { replace } from "./confine.ts";

function virtualiseDates(clock: Clock): void {
  const RealDate = Date;
  RealDate.now = () => clock.wall();
  globalThis.Date = new Proxy(RealDate, {
    apply: () => new RealDate(clock.wall()).toString(),
    construct: (_, args, subclass) =>
      Reflect.construct(RealDate, args.length > 0 ? args : [clock.wall()], subclass),
  });
  const instant = (): Temporal.Instant => Temporal.Instant.fromEpochMilliseconds(clock.wall());
  const zoned = (zone: Temporal.TimeZoneLike = Temporal.Now.timeZoneId()): Temporal.ZonedDateTime =>
    instant().toZonedDateTimeISO(zone);
  Object.assign(
    Temporal.Now,
    {
      instant,
      zonedDateTimeISO: zoned,
      plainDateTimeISO: (zone) => zoned(zone).toPlainDateTime(),
      plainDateISO: (zone) => zoned(zone).toPlainDate(),
      plainTimeISO: (zone) => zoned(zone).toPlainTime(),
    } satisfies Partial<typeof Temporal.Now>,
  );
  replace(performance, "now", () => clock.monotonic());
}

function virtualiseTimers(clock: Clock): void {
  const cancels = new Map<number, () => void>();
  let lastId = 0;
  const starter =
    (repeats: boolean) => (run: (...args: unknown[]) => void, delay = 0, ...args: unknown[]) => {
      const id = ++lastId;
      // As on the real clock, a timer takes at least a millisecond, so time cannot stand still.
      const wait = (): unknown => cancels.set(id, clock.after(Math.max(+delay || 1, 1), fire));
      const fire = (): void => {
        if (repeats) wait();
        else cancels.delete(id);
        run(...args);
      };
      wait();
      const timer = { ref: () => timer, unref: () => timer, [Symbol.toPrimitive]: () => id };
      return timer;
    };
  const clear = (timer: unknown): void => {
    cancels.get(Number(timer))?.();
    cancels.delete(Number(timer));
  };
  replace(globalThis, "setTimeout", starter(false));
  replace(globalThis, "setInterval", starter(true));
  replace(globalThis, "clearTimeout", clear);
  replace(globalThis, "clearInterval", clear);
}

function seedRandom(): void {
  // A linear congruential generator modulo 2^32: good enough to pick a delay or a colour.
  let state = 1;
  Math.random = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

/** Puts `Date`, `Temporal.Now`, `performance.now` and the timers on `clock`, and seeds `Math.random`. */
export function virtualiseGlobals(clock: Clock): void {
  virtualiseDates(clock);
  virtualiseTimers(clock);
  seedRandom();
}
