/** Shows what goes wrong while pipelines run, as opposed to while a line is entered. */

import { onError } from "../../mod.ts";
import { messageOf } from "../../src/value/printable.ts";
import { explain, placeOf } from "./language/place.ts";
import { Abandoned } from "./language/runtime.ts";

/** A fault is shown again only after this long, since it may come with every message. */
const QUIET_TIME = 10_000;
const MOST_KINDS = 20;

/** The library names lines of files, which here would be the REPL's own. */
function withoutOurPlaces(message: string): string {
  return message
    .replace(/; thrown at [^]*\)$/, ")")
    .replace(/the Value made at .*?:\d+:\d+/g, "a Value")
    .replace(/, written at .*?:\d+:\d+/g, "")
    .replace(/ \(in a Value\)$/, "");
}

/**
 * Hands `show` the lines of each reported fault, uncaught error and unhandled rejection. Returns
 * the function that stops this.
 */
export function showFaults(show: (lines: string[]) => void): () => void {
  const recent = new Map<string, { until: number; repeats: number }>();

  function fault(thrown: unknown, message: string): void {
    if (thrown instanceof Abandoned) return;
    const now = performance.now();
    const place = placeOf(thrown);
    let kind = place ? `${place.start} ${place.source.text}` : message;
    for (const [old, { until }] of recent) if (until + QUIET_TIME < now) recent.delete(old);
    if (recent.size >= MOST_KINDS && !recent.has(kind)) kind = "";
    const seen = recent.get(kind);
    if (seen && now < seen.until) return void seen.repeats++;
    recent.set(kind, { until: now + QUIET_TIME, repeats: 0 });
    show(
      explain(thrown, seen?.repeats ? `${message} (and ${seen.repeats} more like it)` : message),
    );
  }

  const restore = onError((error) =>
    fault(placeOf(error.cause) ? error.cause : error, withoutOurPlaces(error.message))
  );
  const uncaught = (event: ErrorEvent | PromiseRejectionEvent): void => {
    event.preventDefault();
    const thrown = "reason" in event ? event.reason : event.error;
    fault(thrown, messageOf(thrown));
  };
  const types = ["error", "unhandledrejection"] as const;
  for (const type of types) addEventListener(type, uncaught);
  return () => {
    restore();
    for (const type of types) removeEventListener(type, uncaught);
  };
}
