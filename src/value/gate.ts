/**
 * The gate keeps placeholders out of everything that cannot be taken back.
 *
 * A node is provisional while a property upstream of it still holds its placeholder. A formula of
 * states may go on computing, since its result is replaced when the broker answers. But a memory
 * cannot forget, and an event cannot be recalled. So a change that would reach a provisional node's
 * memory, or make it fire, is held at that node, and so is its timer. Publishing bindings are nodes
 * with a memory, and need no guard of their own.
 *
 *     tick ──────────────┐
 *                        ▼
 *     t (placeholder) ─▶ sample ─▶ delay ─▶ sendEvent
 *                        ▲ the tick waits here, and then meets the true t
 *
 * When the broker has answered, what was held is replayed in its first order. Changes that came
 * together are replayed together.
 */

import { changeNumber, intercept, isIdle, rerun, write } from "./engine.ts";
import { report } from "./errors.ts";
import { Fault } from "./fault.ts";
import { describe } from "./faults.ts";
import { firings, noteFirings } from "./firings.ts";
import { NoValue } from "./no_value.ts";
import {
  ACTIVE,
  CHANGED,
  DYNAMIC,
  EVENT,
  INITIAL,
  inputsOf,
  IS_EVENT,
  type Node,
  PENDING,
  REMEMBERS,
  RERUN,
  SET,
  UNCONFIRMED,
  walk,
} from "./node.ts";
import {
  isProvisional,
  openPlaceholderBehind,
  type Placeholder,
  placeholders,
  placeholdersBehind,
} from "./placeholder.ts";
import {
  causesOf,
  type InputSnapshot,
  restoreSnapshot,
  snapshotOf,
  withSnapshots,
} from "./snapshot.ts";

/** The most changes that wait at one node. */
const MAX_HELD = 10_000;

interface HeldInput extends InputSnapshot {
  /** The placeholders that its content was computed from. */
  readonly basis: readonly Placeholder[];
  /** Changes were waiting upstream of it, so its content was out of date. */
  readonly wasBehind: boolean;
}

/** When something happened. */
interface Occasion {
  /** The number of the change that it was part of. */
  readonly order: number;
  /** The monotonic time. */
  readonly time: number;
}

/** A change of a node's inputs, or else an action such as ringing its timer. */
interface HeldChange extends Occasion {
  readonly inputs?: Map<Node, HeldInput>;
  readonly action?: () => void;
  /** The node's own write, of this kind, made from whatever the node had seen by then. */
  readonly writes?: number;
}

/** What waits at each node, in order. */
const held = new Map<Node, HeldChange[]>();
/** The changes that are being replayed, by the node that each is for. */
const replays = new Map<Node, HeldChange>();
let replaying: Occasion | undefined;
/** The number of the change that is doing the replay. Any that it causes have later ones. */
let replayChange = 0;
let placeholdersMade = 0;
/** How many placeholders had been made when a node last took initial content. */
const startedAt = new WeakMap<Node, number>();
/** The number of the last change before a `computed` was made, if a placeholder was open then. */
const madeAfter = new WeakMap<Node, number>();
/** Who wants to know that a change of their input was dropped, and which placeholder it came from. */
const dropListeners = new WeakMap<Node, (label: string) => void>();
const overflowed = new WeakSet<Node>();

const isRefuted = ({ verdict }: Placeholder): boolean => verdict === "refuted";

function isBehind(node: Node): boolean {
  return held.has(node) && held.get(node)![0].order <= (replaying?.order ?? changeNumber());
}

function hold(node: Node, what: Partial<HeldChange>): void {
  const queue = held.get(node) ?? [];
  held.set(node, queue);
  const {
    order = replaying?.order ?? changeNumber(),
    time = replaying?.time ?? openPlaceholderBehind(node)?.now() ?? queue.at(-1)!.time,
  } = what;
  queue.splice(queue.findLastIndex((other) => other.order <= order) + 1, 0, {
    ...what,
    order,
    time,
  });
  if (queue.length <= MAX_HELD) return;
  queue.splice(queue.findIndex(({ inputs, writes }) => inputs || writes), 1);
  if (overflowed.has(node)) return;
  overflowed.add(node);
  const text = `10,000 changes are waiting for the broker to answer, so the oldest are dropped`;
  report(new Fault("dropped", `${text} (in ${describe(node)}).`));
}

/** Whether the change that the node's inputs show has to wait. */
function mustWait(node: Node): boolean {
  const causes = causesOf(inputsOf(node));
  if (!(causes & (SET | EVENT))) return false;
  if (isBehind(node)) return true;
  const actsOnStates = node.flags & (REMEMBERS | IS_EVENT) && !(node.flags & DYNAMIC);
  return Boolean(actsOnStates || causes & EVENT) && isProvisional(node);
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

/** A `computed` that has just met the truth may now read events that fired while it did not. */
function holdMissedEvents(node: Node, inputsBefore: readonly Node[]): void {
  const added = inputsOf(node).filter((input) => !inputsBefore.includes(input));
  for (const [order, { time, payloads }] of added.length > 0 ? firings : []) {
    const isMissed = order > (madeAfter.get(node) ?? Infinity) &&
      added.some((input) => payloads.has(input)) &&
      !held.get(node)?.some((change) => change.order === order);
    if (isMissed) hold(node, { order, time, inputs: new Map() });
  }
}

/** Runs the node on its inputs as they stand, or holds their change. */
function runOrHold(node: Node, causes: number): Node | void {
  if (causes === 0) return;
  if (node.flags & DYNAMIC) {
    // Only running it shows which inputs it reads, so it runs, and the outcome is taken back.
    const before = snapshotOf(node);
    const inputsBefore = inputsOf(node);
    const awaited = node.update!(node, causes);
    if (causes === INITIAL) holdMissedEvents(node, inputsBefore);
    if (awaited !== undefined || !mustWait(node)) return awaited;
    restoreSnapshot(node, before);
    return holdInputs(node);
  }
  if (!mustWait(node)) return node.update!(node, causes);
  holdInputs(node);
  if (!(causes & INITIAL)) return;
  const onlyInitial = inputsOf(node).map((input) =>
    [input, { ...snapshotOf(input), flags: snapshotOf(input).flags & ~(SET | EVENT) }] as const
  );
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
  const refuted = answered.find(isRefuted);
  if (waiting.length > 0 && !refuted) return 0;
  for (const change of waiting) {
    change.flags &= ~SET;
    if (!(change.flags & EVENT)) dropListeners.get(node)?.(refuted!.label);
  }
  if (queue.length > 0 && !node.notes?.settings?.includes(input)) {
    const kept = queue.filter(({ writes }) => !writes || (writes === EVENT && !refuted));
    if (kept.length > 0) held.set(node, kept);
    else held.delete(node);
  }
  startedAt.set(node, placeholdersMade);
  return INITIAL;
}

/** How the node is to see those inputs that it must not see as they stand. */
function viewOf(node: Node): Map<Node, InputSnapshot> {
  const view = new Map<Node, InputSnapshot>();
  for (const [input, then] of node.flags & RERUN ? replays.get(node)!.inputs! : []) {
    if (input.flags & CHANGED) continue; // It has been replayed too, and so is right as it is.
    const wasRight = !then.wasBehind && then.basis.every(({ verdict }) => verdict === "confirmed");
    const now = snapshotOf(input);
    const flags = now.flags | then.flags & CHANGED;
    view.set(input, wasRight ? then : { ...now, flags, payload: then.payload });
  }
  if (node.flags & DYNAMIC && changeNumber() === replayChange) {
    for (const [event, payload] of firings.get(replaying!.order)?.payloads ?? []) {
      if (event.flags & (CHANGED | PENDING) || view.has(event)) continue;
      view.set(event, { ...snapshotOf(event), flags: snapshotOf(event).flags | EVENT, payload });
    }
  }
  if (!(node.flags & (REMEMBERS | IS_EVENT)) || node.flags & DYNAMIC) return view;
  for (const input of new Set(inputsOf(node))) {
    if ((input.flags & CHANGED) !== INITIAL) continue;
    const now = snapshotOf(input);
    view.set(input, { ...now, flags: now.flags & ~INITIAL | kindOfInitial(node, input) });
  }
  return view;
}

const interceptor = {
  run(node: Node, causes: number): Node | void {
    if (causes === 0 && !(node.flags & RERUN)) {
      if (node.flags & (REMEMBERS | IS_EVENT)) startedAt.set(node, placeholdersMade);
      if (node.flags & DYNAMIC) madeAfter.set(node, changeNumber());
      return node.update!(node, 0);
    }
    const isPlain = !(node.flags & (REMEMBERS | IS_EVENT | DYNAMIC | RERUN)) && !(causes & EVENT);
    if (isPlain && !held.has(node)) return node.update!(node, causes);
    // A `computed` has not waited for inputs that it is no longer reading, and these must be final.
    const recorded = node.flags & RERUN ? replays.get(node)!.inputs!.keys() : undefined;
    const unsettled = recorded?.find(({ flags }) => (flags & (PENDING | ACTIVE)) === PENDING);
    if (unsettled) return unsettled;
    const view = viewOf(node);
    // A `computed` may no longer be reading the input that a held change came from.
    return withSnapshots(
      view,
      () => runOrHold(node, causesOf([...inputsOf(node), ...view.keys()])),
    );
  },

  settled(first: Node): void {
    const [any] = placeholders.values();
    if (any) {
      noteFirings(first, replaying?.order ?? changeNumber(), () => replaying?.time ?? any.now());
    }
  },

  /** A provisional node will now never learn the truth, so its followers must forget its content. */
  disposing(node: Node): void {
    held.delete(node);
    if (!isProvisional(node)) return;
    const own = placeholders.get(node);
    if (own) own.verdict = "refuted";
    if (node.dependents === undefined) node.flags |= UNCONFIRMED;
    else if (node.content !== NoValue) withdraw(node);
    queueMicrotask(replayHeld);
  },
};

/** Takes a disposed node's content away. It stands in for its placeholders until that has been heard. */
function withdraw(node: Node): void {
  placeholders.set(node, { ...placeholdersBehind(node)[0], verdict: "refuted" });
  write(node, INITIAL, NoValue);
}

/** Notes that the content of `node` is a placeholder. Set the verdict before replacing that content. */
export function markPlaceholder(node: Node, label: string, now: () => number): Placeholder {
  const placeholder: Placeholder = { verdict: "open", serial: ++placeholdersMade, label, now };
  placeholders.set(node, placeholder);
  intercept(interceptor);
  return placeholder;
}

function replay(occasion: Occasion): void {
  replaying = occasion;
  try {
    if (replays.size === 0) return;
    replayChange = changeNumber() + 1;
    rerun([...replays.keys()]);
  } finally {
    replaying = undefined;
    replayChange = 0;
    replays.clear();
  }
}

/** Acts on the verdicts given so far: replays what was held at nodes that are no longer provisional. */
export function replayHeld(): void {
  if (!isIdle() || replaying) return queueMicrotask(replayHeld);
  for (const [node, { verdict }] of placeholders) if (verdict !== "open") placeholders.delete(node);
  while (replayReady());
  if (placeholders.size > 0 || held.size > 0) return;
  firings.clear();
  intercept(undefined);
}

/** Makes one pass over what can be replayed, and returns whether there was anything. */
function replayReady(): boolean {
  const ready = [...held].filter(([node]) => !isProvisional(node))
    .flatMap(([node, queue]) => queue.map((change) => ({ node, change })))
    .sort((a, b) => a.change.order - b.change.order || 0);
  for (const [i, { node, change }] of ready.entries()) {
    // An earlier replay may have disposed of the node, or made it provisional again.
    if (held.get(node)?.[0] === change && !isProvisional(node)) {
      if (held.get(node)!.length === 1) held.delete(node);
      else held.get(node)!.shift();
      if (change.inputs) replays.set(node, change);
      else act(change);
    }
    const next = ready[i + 1];
    const joins = next?.change.inputs && next.change.order === change.order;
    if (!joins || replays.has(next.node)) replay(change);
  }
  return ready.length > 0;
}

function act(change: HeldChange): void {
  replaying = change.order === Infinity ? undefined : change;
  try {
    change.action!();
  } finally {
    replaying = undefined;
  }
}

/**
 * Runs `action` now or, if the node is provisional, in its turn once the broker has answered. For a
 * node's timer. `writes` is the kind of change that the action makes from what the node has already
 * seen, in which case it is dropped if the node has to start afresh.
 */
export function whenConfirmed(node: Node, action: () => void, writes?: number): void {
  if (isBehind(node) || isProvisional(node)) hold(node, { action, writes });
  else action();
}

/** Like {@linkcode whenConfirmed}, but after everything else that was held. */
export function whenCaughtUp(node: Node, action: () => void): void {
  if (held.has(node) || isProvisional(node)) hold(node, { action, order: Infinity });
  else action();
}

/** Has `listener` told when a change of the node's input is dropped, with the placeholder's label. */
export function onDropped(node: Node, listener: (label: string) => void): void {
  dropListeners.set(node, listener);
}

/** While something that was held is being replayed: the monotonic time at which it first happened. */
export function replayedTime(): number | undefined {
  return replaying?.time;
}

/** While something that was held is being replayed: the number of the change that it was part of. */
export function replayedChange(): number | undefined {
  return replaying?.order;
}

/** Runs nodes as if these of their inputs had just changed in that way. The engine must be idle. */
export function announceInputs(
  changes: ReadonlyMap<Node, { inputs: readonly Node[]; kind: number }>,
  time: number,
): void {
  const occasion = { order: changeNumber() + 1, time };
  for (const [node, { inputs, kind }] of changes) {
    const changed = inputs.map((input): [Node, HeldInput] => {
      const now = snapshotOf(input);
      return [input, { ...now, flags: now.flags | kind, basis: [], wasBehind: true }];
    });
    replays.set(node, { ...occasion, inputs: new Map(changed) });
  }
  intercept(interceptor);
  replay(occasion);
  replayHeld();
}
