/** Decides, each time that a node is to run, what it may see and what must wait. */

import { changeNumber } from "../engine.ts";
import * as graph from "../node.ts";
import { inputsOf, type Node, walk } from "../node.ts";
import { isProvisional, placeholdersBehind, placeholdersMade } from "../placeholder.ts";
import { firings } from "./firings.ts";
import { held, type HeldInput, hold, isBehind, keepHeld, replay } from "./held.ts";
import {
  causesOf,
  type InputSnapshot,
  restoreSnapshot,
  snapshotOf,
  withSnapshots,
} from "./snapshot.ts";

const { ACTIVE, CHANGED, DYNAMIC, EVENT, INITIAL, IS_EVENT, PENDING, REMEMBERS, RERUN, SET } =
  graph;

/** How many placeholders had been made when a node last took initial content. */
const startedAt = new WeakMap<Node, number>();
/** The number of the last change before a `computed` was made, if a placeholder was open then. */
const madeAfter = new WeakMap<Node, number>();
/** Who wants to know that a change of their input was dropped, and which placeholder it came from. */
export const dropListeners: WeakMap<Node, (label: string) => void> = new WeakMap();

/** Whether even a change of state does something to the node that cannot be taken back. */
function actsOnStates({ flags }: Node): boolean {
  return Boolean(flags & (REMEMBERS | IS_EVENT)) && !(flags & DYNAMIC);
}

/** Whether the change that the node's inputs show has to wait. */
function mustWait(node: Node): boolean {
  const causes = causesOf(inputsOf(node));
  if (!(causes & (SET | EVENT))) return false;
  if (isBehind(node)) return true;
  return (actsOnStates(node) || Boolean(causes & EVENT)) && isProvisional(node);
}

function holdInputs(node: Node): void {
  const inputs = inputsOf(node).map((input): [Node, HeldInput] => {
    const snapshot = snapshotOf(input);
    snapshot.flags &= ~INITIAL;
    const wasBehind = walk(input, "inputs").some(isBehind);
    return [input, { ...snapshot, basis: placeholdersBehind(input), wasBehind }];
  });
  hold(node, { inputs: new Map(inputs) });
}

/**
 * A `computed` that has just met the truth, or a held change, may now read events that fired while
 * it did not. Those that came after the change numbered `since` are held for it.
 */
function holdMissedEvents(node: Node, inputsBefore: readonly Node[], since: number): void {
  const added = inputsOf(node).filter((input) => !inputsBefore.includes(input));
  for (const [order, { time, payloads }] of added.length > 0 ? firings : []) {
    const isMissed = order > since &&
      added.some((input) => payloads.has(input)) &&
      !held.get(node)?.some((change) => change.order === order);
    if (!isMissed) continue;
    hold(node, { order, time, inputs: new Map() });
    replay.hasGrown = true;
  }
}

/** Whether a placeholder that a `computed` was made on was wrong, and so what it read may have been. */
function isRefutedSinceMade(node: Node): boolean {
  const start = startedAt.get(node) ?? 0;
  return placeholdersBehind(node).some(({ verdict, serial }) =>
    verdict === "refuted" && serial <= start
  );
}

/** The `computed` formulas that the gate is running. */
const running = new Set<Node>();

function runInGate(node: Node, causes: number): Node | void {
  running.add(node);
  try {
    return node.update!(node, causes);
  } finally {
    running.delete(node);
  }
}

/**
 * A `computed` may make the first placeholder in its own run, which the gate was then not there to
 * watch. This holds the event that it was about to fire, and returns whether it did.
 */
export function holdIfUngated(node: Node): boolean {
  if (running.has(node) || !isProvisional(node)) return false;
  holdInputs(node);
  return true;
}

/** Runs the node on its inputs as they stand, or holds their change. */
function runOrHold(node: Node, causes: number): Node | void {
  if (causes === 0) return;
  if (node.flags & DYNAMIC) {
    // Only running it shows which inputs it reads, so it runs, and the outcome is taken back.
    const before = snapshotOf(node);
    const inputsBefore = inputsOf(node);
    if (causes === INITIAL && isRefutedSinceMade(node)) node.flags &= ~IS_EVENT;
    const awaited = runInGate(node, causes);
    const since = causes === INITIAL ? madeAfter.get(node) : replay.of?.order;
    if (since !== undefined) holdMissedEvents(node, inputsBefore, since);
    if (awaited !== undefined || !mustWait(node)) return awaited;
    restoreSnapshot(node, before);
    return holdInputs(node);
  }
  if (!mustWait(node)) return node.update!(node, causes);
  holdInputs(node);
  if (!(causes & INITIAL)) return;
  const onlyInitial = inputsOf(node).map((input) => {
    const now = snapshotOf(input);
    return [input, { ...now, flags: now.flags & ~(SET | EVENT) }] as const;
  });
  withSnapshots(new Map(onlyInitial), () => node.update!(node, INITIAL));
}

/**
 * Decides what an input's new initial content is to the node, and returns that kind of change, or 0.
 * The changes of that input which wait here were computed from the content that it replaces.
 */
function kindOfInitial(node: Node, input: Node): number {
  const queue = held.get(node) ?? [];
  const waiting = queue.flatMap(({ inputs }) => inputs?.get(input) ?? [])
    .filter(({ flags, basis }) => flags & SET && basis.length > 0);
  const answered = placeholdersBehind(input).filter(({ verdict }) => verdict !== "open");
  const start = startedAt.get(node) ?? 0;
  // A `computed` has switched to a property that is younger than the node. That is a real change,
  // whose content is only now known, and no reason for the node to forget its past.
  if (answered.length > 0 && answered.every(({ serial }) => serial > start)) {
    return waiting.length > 0 ? 0 : SET;
  }
  const refuted = answered.find(({ verdict }) => verdict === "refuted");
  if (waiting.length > 0 && !refuted) return 0;
  for (const change of waiting) {
    change.flags &= ~SET;
    if (!(change.flags & EVENT)) dropListeners.get(node)?.(refuted!.label);
  }
  // What it wrote from the old content is out of date, but for an event whose basis has held.
  if (!node.notes?.settings?.includes(input)) {
    keepHeld(node, ({ writes }) => !writes || (writes === EVENT && !refuted));
  }
  startedAt.set(node, placeholdersMade());
  return INITIAL;
}

/** How the node is to see those inputs that it must not see as they stand. */
function viewOf(node: Node): Map<Node, InputSnapshot> {
  const view = new Map<Node, InputSnapshot>();
  for (const [input, then] of node.flags & RERUN ? replay.changes.get(node)!.inputs! : []) {
    if (input.flags & CHANGED) continue; // It has been replayed too, and so is right as it is.
    const wasRight = !then.wasBehind && then.basis.every(({ verdict }) => verdict === "confirmed");
    const now = snapshotOf(input);
    const flags = now.flags | then.flags & CHANGED;
    view.set(input, wasRight ? then : { ...now, flags, payload: then.payload });
  }
  if (node.flags & DYNAMIC && changeNumber() === replay.changeNumber) {
    for (const [event, payload] of firings.get(replay.of!.order)?.payloads ?? []) {
      if (event.flags & (CHANGED | PENDING) || view.has(event)) continue;
      const now = snapshotOf(event);
      view.set(event, { ...now, flags: now.flags | EVENT, payload });
    }
  }
  if (!actsOnStates(node)) return view;
  for (const input of new Set(inputsOf(node))) {
    if ((input.flags & CHANGED) !== INITIAL) continue;
    const now = snapshotOf(input);
    view.set(input, { ...now, flags: now.flags & ~INITIAL | kindOfInitial(node, input) });
  }
  return view;
}

/** Takes the place of a node's function while the gate is up. */
export function runGated(node: Node, causes: number): Node | void {
  if (causes === 0 && !(node.flags & RERUN)) {
    if (node.flags & (REMEMBERS | IS_EVENT | DYNAMIC)) startedAt.set(node, placeholdersMade());
    if (node.flags & DYNAMIC) madeAfter.set(node, changeNumber());
    return node.update!(node, 0);
  }
  const isPlain = !(node.flags & (REMEMBERS | IS_EVENT | DYNAMIC | RERUN)) && !(causes & EVENT);
  if (isPlain && !held.has(node)) return node.update!(node, causes);
  // A `computed` has not waited for inputs that it is no longer reading, and these must be final.
  const recorded = node.flags & RERUN ? replay.changes.get(node)!.inputs!.keys() : undefined;
  const unsettled = recorded?.find(({ flags }) => (flags & (PENDING | ACTIVE)) === PENDING);
  if (unsettled) return unsettled;
  const view = viewOf(node);
  // A `computed` may no longer be reading the input that a held change came from.
  return withSnapshots(
    view,
    () => runOrHold(node, causesOf([...inputsOf(node), ...view.keys()])),
  );
}
