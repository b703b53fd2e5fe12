import { quote } from "../value/printable.ts";

/** The date and time in a zone, at milliseconds since the Unix epoch. */
export function zoned(wall: number, zone: string): Temporal.ZonedDateTime {
  return new Temporal.ZonedDateTime(BigInt(Math.floor(wall)) * 1_000_000n, zone);
}

/** Checks the time zone given to `caller`. The default is the machine's. */
export function timeZone(tz: string | undefined, caller: string): string {
  if (tz === undefined) return Temporal.Now.timeZoneId();
  try {
    return zoned(0, tz).timeZoneId;
  } catch (cause) {
    throw new RangeError(
      `The time zone of ${caller} must be a name such as "Europe/London", but is ${quote(tz)}.`,
      { cause },
    );
  }
}

/** How far a zone's clocks are ahead of UTC at a wall time, in milliseconds. */
export function offsetAt(wall: number, zone: string): number {
  return zoned(wall, zone).offsetNanoseconds / 1e6;
}

/**
 * The wall time at which a zone's clocks first read `local` or later, where `local` is their reading
 * in milliseconds since 1970-01-01 00:00. So a time that daylight saving repeats is taken the first
 * time, and one that it skips is taken at the end of the gap.
 */
export function whenClocksRead(local: number, zone: string): number {
  const time = zoned(local, "UTC").toPlainDateTime()
    .toZonedDateTime(zone, { disambiguation: "earlier" });
  const isSkipped = time.epochMilliseconds + time.offsetNanoseconds / 1e6 !== local;
  return (isSkipped ? time.getTimeZoneTransition("next")! : time).epochMilliseconds;
}
