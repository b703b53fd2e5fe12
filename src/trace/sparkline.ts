/** A node's history in constant memory: the whole run, or about the last day of a longer one. */

import { MAX_SPANS, type Sparkline } from "./update.ts";

const FIRST_SPAN = 750;
/** 25.6 minutes, so that a full sparkline covers a little over a day. */
const LONGEST_SPAN = FIRST_SPAN * 2 ** 11;

/** A sparkline that is still being drawn. */
export type GrowingSparkline = { -readonly [K in keyof Sparkline]: Sparkline[K] };

type Level = number | null;

const lower = (a: Level, b: Level): Level => a === null || (b !== null && b < a) ? b : a;
const higher = (a: Level, b: Level): Level => a === null || (b !== null && b > a) ? b : a;

/** The height at which a content is drawn, or null if it has none. */
export function levelOf(content: unknown): Level {
  if (typeof content === "number") return Number.isFinite(content) ? content : null;
  if (content === true || content === "ON") return 1;
  return content === false || content === "OFF" ? 0 : null;
}

/** A sparkline that has held `level` since `from`. */
export function newSparkline(from: number, level: Level): GrowingSparkline {
  return { from, span: FIRST_SPAN, lows: [level], highs: [level], last: level };
}

/** Fills the spans up to and including `index` with the level that has been held meanwhile. */
function holdUntil(line: GrowingSparkline, index: number): void {
  while (line.lows.length <= index) {
    line.lows.push(line.last);
    line.highs.push(line.last);
  }
}

function mergePairs(levels: Level[], pick: typeof lower): Level[] {
  return Array.from({ length: MAX_SPANS / 2 }, (_, i) => pick(levels[2 * i], levels[2 * i + 1]));
}

/** Records that the level is `level` from `time` on. */
export function extend(line: GrowingSparkline, time: number, level: Level): void {
  while (time >= line.from + line.span * MAX_SPANS && line.span < LONGEST_SPAN) {
    holdUntil(line, MAX_SPANS - 1);
    line.lows = mergePairs(line.lows, lower);
    line.highs = mergePairs(line.highs, higher);
    line.span *= 2;
  }
  // If the clock has been set back, the level goes in the latest span.
  let index = Math.max(Math.floor((time - line.from) / line.span), line.lows.length - 1);
  if (index >= MAX_SPANS) {
    const excess = index - MAX_SPANS + 1;
    line.lows.splice(0, excess);
    line.highs.splice(0, excess);
    line.from += excess * line.span;
    index -= excess;
  }
  holdUntil(line, index);
  line.lows[index] = lower(line.lows[index], level);
  line.highs[index] = higher(line.highs[index], level);
  line.last = level;
}
