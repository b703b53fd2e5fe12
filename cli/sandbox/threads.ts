/** Starts and ends the threads that scripts run in. */

import { INNER_ENTRY, OUTER_ENTRY } from "./entries.ts";
import { preventPrompts } from "./prompts.ts";
import type { Briefing, Lines } from "./protocol.ts";

export interface ThreadStart {
  readonly entry: string;
  readonly briefing: Briefing;
  readonly lines: Lines;
}

/** Tells the outer Worker to start a thread or, without `start`, to end it. */
export interface ThreadOrder {
  readonly id: number;
  readonly start?: ThreadStart;
}

/** How a thread ended. */
export interface ThreadEnd {
  readonly id: number;
  readonly code: number;
  readonly fault?: { readonly outOfMemory: boolean; readonly text: string };
}

/** Starts a thread. The result ends it, unless it is spinning, which nothing can stop. */
export type StartThread = (
  briefing: Briefing,
  lines: Lines,
  ended: (end: ThreadEnd) => void,
) => () => void;

/** Starts the outer Worker, whose permissions every thread inherits. */
export function openSandbox(permissions: Deno.PermissionOptions): StartThread {
  if (permissions !== "inherit") preventPrompts();
  const outer = new Worker(OUTER_ENTRY, { type: "module", deno: { permissions } });
  const running = new Map<number, (end: ThreadEnd) => void>();
  let lastId = 0;
  outer.onmessage = ({ data }: MessageEvent<ThreadEnd>) => {
    running.get(data.id)?.(data);
    running.delete(data.id);
  };
  return (briefing, lines, ended) => {
    const id = ++lastId;
    running.set(id, ended);
    const start = { entry: INNER_ENTRY.href, briefing, lines };
    outer.postMessage({ id, start } satisfies ThreadOrder, [lines.port, lines.answers]);
    return () => outer.postMessage({ id } satisfies ThreadOrder);
  };
}
