import { NoValue, type Value } from "../../mod.ts";
import { VirtualClock } from "../../src/testing/virtual_clock.ts";
import { setClock } from "../../src/time/clock.ts";
import { heardKind, write } from "../../src/value/engine.ts";
import { EVENT, INITIAL } from "../../src/value/node.ts";
import { nodeOf } from "../../src/value/value.ts";

export const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 36e5, 864e5];

/** Makes a virtual clock the current one, until the end of a `using` block. */
export function virtualTime(start = "2026-01-01T00:00Z") {
  const clock = new VirtualClock(Date.parse(start));
  const real = setClock(clock);
  return Object.assign(clock, {
    /** Notes each change as "seconds content", with "!" before a payload and "~" if initial. */
    log(value: Value<unknown>): string[] {
      const lines: string[] = [];
      value.onValueChanged((content) => {
        const mark = heardKind() & EVENT ? "!" : heardKind() === INITIAL ? "~" : "";
        const text = content === NoValue ? "NoValue" : JSON.stringify(content);
        lines.push(`${clock.monotonic() / SECOND} ${mark}${text}`);
      });
      return lines;
    },
    [Symbol.dispose]: () => void setClock(real),
  });
}

/** Replaces a placeholder, as a retained value does at start-up. */
export function retain<T>(value: Value<T>, content: T | NoValue): void {
  write(nodeOf(value), INITIAL, content);
}
