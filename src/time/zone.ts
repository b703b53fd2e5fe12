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
