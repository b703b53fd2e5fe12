/** Observes the engine, and gives each run of a node a {@linkcode Mark} that says what caused it. */

import type { Clock } from "../time/clock.ts";
import { changeTime } from "../time/clocked.ts";
import { changeNumber } from "../value/engine.ts";
import { replayedChange } from "../value/gate.ts";
import {
  CHANGED,
  EVENT,
  INITIAL,
  LAZY,
  type Lazy,
  type Node,
  PASSES_ON,
  QUEUED,
} from "../value/node.ts";
import type { Observer } from "../value/observer.ts";
import type { Origin } from "../value/origin.ts";
import { placeholders } from "../value/placeholder.ts";
import { messageOf } from "../value/printable.ts";
import { type Mark, type MarkTrigger, shortened } from "./marks.ts";
import { clip, preview } from "./preview.ts";
import { addRun, causeOfWait, type PastRun } from "./runs.ts";
import { describer, type SourceReader, type Subject } from "./subject.ts";
import { given, hasOneInput, isSetting, join, visibleInputs, wholeOf } from "./visible.ts";

/** The most other inputs in a mark. */
const MAX_OTHERS = 8;
/** How far upstream the marks of nodes that have never run are linked. */
const MAX_START_DEPTH = 30;
/** A chain through more listeners than this is taken for a loop, and shortened. */
const MAX_LISTENERS = 3;

/** Why a node is about to be written to. */
type Reason = Pick<Mark, "trigger" | "cause" | "message">;

/** What is known of one node. */
export interface NodeHistory {
  /** Ids count up, so bindings are in the order of the script. */
  readonly id: number;
  /** For a binding: the call that made it, which the node forgets on disposal. */
  origin?: Origin;
  subject?: Subject;
  /** Its latest run, and its latest run that changed it. */
  latest?: Mark;
  lastChange?: Mark;
  /** For a binding: the mark of its last publish. */
  published?: Mark;
  fault?: { readonly text: string; readonly change: number };
  /** The node whose listener last wrote to it. */
  writer?: WeakRef<Node>;
  /** A ring of its timer that has not yet changed it. */
  ring?: { readonly since: number | undefined };
  /** Its latest ring, whether or not that has changed it. */
  called?: NodeHistory["ring"];
  /** The reason for each of its queued writes. */
  queued?: Reason[];
  runs?: PastRun[];
  /** When its timer was due, as of its latest run. */
  due?: number;
}

/** A message that the script is publishing. */
export interface TracedPublish {
  /** The binding's node. A call on a client has none, and has the call's `origin`. */
  readonly node: Node | undefined;
  readonly origin: Origin | undefined;
  readonly topic: string;
  readonly content: unknown;
  readonly retain: boolean;
  readonly time: number;
  /** The binding's run, or what the calling listener or callback was hearing of. */
  readonly mark: Mark | undefined;
  /** The binding has published for this mark before, as when a command is not confirmed. */
  readonly isRepeat: boolean;
}

/** Is told what the observer has found. */
export interface CauseListener {
  published(publish: TracedPublish): void;
  bound(node: Node): void;
  /** The node has run, rung or thrown. If it changed, its flags still say how. */
  touched(node: Node, changedAt?: number): void;
}

/** An observer, and what it has learnt. */
export interface Causes {
  readonly observer: Observer;
  historyOf(node: Node): NodeHistory;
  subjectOf(node: Node): Subject;
  /** The mark of the node's latest run, or of its start if it has not run. */
  markOf(node: Node): Mark;
}

/** A node's content as text. Lazy content is not built, as that would slow down a long window. */
export function contentText({ flags, content }: Node): string {
  if (!(flags & LAZY)) return preview(content);
  const { length } = content as Lazy;
  return length === undefined ? "…" : `(${length} item${length === 1 ? "" : "s"})`;
}

/** Makes an observer. */
export function followCauses(clock: Clock, listener: CauseListener, read?: SourceReader): Causes {
  const histories = new WeakMap<Node, NodeHistory>();
  const describe = describer(read);
  let lastId = 0;
  /** The node whose listeners are running, and the message whose effects are. */
  let heardNode: Node | undefined;
  let handling: { topic: string; payload: Uint8Array } | undefined;
  /** The message that is about to be written to a node. */
  let arrival: { node: Node; message: Mark["message"] } | undefined;
  /** The monotonic time of the latest hook. Whatever runs next reads the clock after that. */
  let lastSeen = clock.monotonic();

  function historyOf(node: Node): NodeHistory {
    let history = histories.get(node);
    if (history === undefined) histories.set(node, history = { id: ++lastId });
    return history;
  }

  function subjectOf(node: Node): Subject {
    const history = historyOf(node);
    return history.subject ??= describe(node, history.id, history.origin);
  }

  function newMark(node: Node, trigger: MarkTrigger, time: number): Mark {
    const fired = trigger !== "start" && (node.flags & EVENT) !== 0;
    const text = fired ? preview(node.payload) : contentText(node);
    const subject = subjectOf(node);
    return { subject, time, text, fired, trigger, cause: undefined, others: [], listeners: 0 };
  }

  function link(mark: Mark, cause: Mark | undefined, inputs: Mark[]): Mark {
    const others = inputs.filter(({ subject }) => subject !== cause?.subject);
    if (others.length > MAX_OTHERS) mark.othersLeftOut = others.splice(MAX_OTHERS).length;
    mark.cause = cause;
    mark.others = others;
    return mark;
  }

  function markOf(node: Node, depth = 0): Mark {
    const history = historyOf(node);
    if (history.latest) return history.latest;
    const mark = history.latest = newMark(node, "start", clock.wall());
    return depth < MAX_START_DEPTH ? link(mark, undefined, inputMarks(node, depth + 1)) : mark;
  }

  /** A constant duration is left out, since a timer's mark says how long it waited. */
  function inputMarks(node: Node, depth = 0): Mark[] {
    return visibleInputs(node).filter((input) => input.notes?.kind !== "setting")
      .map((input) => markOf(input, depth));
  }

  /** What the running listener or callback is hearing of, if one is running. */
  function heardMark(): Mark | undefined {
    if (heardNode) return markOf(heardNode);
    if (handling === undefined) return undefined;
    const text = clip(new TextDecoder().decode(handling.payload.subarray(0, 640)), 160);
    const message = { topic: clip(handling.topic, 200), text: text || "NoValue" };
    const unlinked = { subject: undefined, cause: undefined, others: [], listeners: 0 };
    return { trigger: "message", time: clock.wall(), text, fired: true, message, ...unlinked };
  }

  /** Why the node is being written to just now. */
  function reasonFor(node: Node): Reason {
    if (arrival?.node === node) {
      const { message } = arrival;
      arrival = undefined;
      return { trigger: "message", cause: undefined, message };
    }
    const cause = heardMark();
    if (cause === undefined) return { trigger: "code", cause };
    if (heardNode && !node.update) historyOf(node).writer = new WeakRef(heardNode);
    return {
      trigger: "listener",
      cause: cause.listeners < MAX_LISTENERS ? cause : shortened(cause),
    };
  }

  /** Of several inputs that changed, one whose content is new is the likelier cause. */
  function changedInput(node: Node, repeats: Set<Node> | undefined): Node | undefined {
    let found: Node | undefined;
    for (let edge = node.inputs; edge; edge = edge.nextInput) {
      if (!(edge.source.flags & CHANGED)) continue;
      const input = given(edge.source);
      if (!repeats?.has(input)) return input;
      found ??= input;
    }
    return found;
  }

  function linkTimer(node: Node, history: NodeHistory, mark: Mark): Mark {
    const { since } = history.ring!;
    mark.trigger = "timer";
    if (since === undefined) return link(mark, undefined, inputMarks(node));
    mark.waited = changeTime(clock) - since;
    const passed = node.flags & PASSES_ON ? mark.text : undefined;
    const cause = causeOfWait(history.runs ?? [], since, passed);
    const inputs = inputMarks(node);
    // Under `rateLimit`, what is handed on has waited less than the whole interval.
    if (cause && passed !== undefined) mark.waited = Math.min(mark.waited, mark.time - cause.time);
    return link(mark, cause, inputs);
  }

  /** Links the mark of a node that was written to, as opposed to one that an input made run. */
  function linkWrite(node: Node, history: NodeHistory, mark: Mark, before: Mark | undefined): void {
    // A batch merges sets, and the last of them is the one that stands.
    const queued = node.flags & QUEUED ? history.queued?.shift() : history.queued?.splice(0).at(-1);
    if (history.ring) return void linkTimer(node, history, mark);
    const reason = queued ?? reasonFor(node);
    if (reason.message || node.update === undefined) {
      Object.assign(mark, reason);
      if (node.flags & INITIAL) mark.trigger = reason.message ? "retained" : "start";
    } else {
      // A step or a ring that writes twice makes two changes, with one cause.
      const continues = before && (queued || before.trigger === "timer");
      mark.trigger = continues ? before.trigger : node.flags & INITIAL ? "start" : "later";
      link(mark, before?.cause, inputMarks(node));
    }
  }

  function remember(node: Node, history: NodeHistory, cause: Mark, input: Node): void {
    const mayBeHeld = placeholders.size > 0 || replayedChange() !== undefined;
    const due = node.notes?.due?.();
    if (due === undefined && !mayBeHeld) return void (history.runs = undefined);
    const isTuning = node.notes?.settings?.some((s) => s === input || s.inputs?.source === input);
    if (isTuning) return;
    // Once the deadline has moved, no earlier run can be behind it.
    if (due !== history.due && due !== Infinity && !mayBeHeld) history.runs = undefined;
    const by = changeTime(clock);
    const isPassedOn = (node.flags & CHANGED) !== 0;
    const after = Math.min(lastSeen, by);
    addRun(history.runs ??= [], { cause, change: changeNumber(), after, by, isPassedOn });
  }

  function settled(first: Node): void {
    const time = clock.wall();
    const replayed = replayedChange();
    const ran: { node: Node; history: NodeHistory; before?: Mark; held?: PastRun }[] = [];
    let repeats: Set<Node> | undefined;

    // The chain is not in the order of dependence, so all marks are made before any is linked.
    for (let node: Node | undefined = first; node; node = node.nextReached) {
      if (isSetting(node)) continue;
      const history = historyOf(node);
      const held = replayed === undefined
        ? undefined
        : history.runs?.find(({ change }) => change === replayed);
      if (!(node.flags & CHANGED) && !held && !changedInput(node, undefined)) continue;
      const before = history.latest;
      const mark = history.latest = newMark(node, "input", time);
      if (!mark.fired && mark.text === before?.text) (repeats ??= new Set()).add(node);
      ran.push({ node, history, before, held });
    }

    let listeners = 0;
    for (const { node, history, before, held } of ran) {
      const mark = history.latest!;
      const input = changedInput(node, repeats);
      if (input && wholeOf(input) === node) {
        // An answer has come, to the call that its timer made.
        const since = history.called?.since;
        mark.trigger = "later";
        link(mark, since === undefined ? undefined : causeOfWait(history.runs ?? [], since), []);
      } else if (input) {
        if (hasOneInput(node)) mark.cause = markOf(input);
        else link(mark, markOf(input), inputMarks(node));
        remember(node, history, mark.cause!, input);
      } else if (held && !history.ring) {
        link(mark, held.cause, inputMarks(node));
      } else {
        linkWrite(node, history, mark, before);
      }
      const own = mark.trigger === "listener" ? 1 : 0;
      listeners = Math.max(listeners, (mark.cause?.listeners ?? 0) + own);
      for (const other of mark.others) listeners = Math.max(listeners, other.listeners);
      if (node.flags & CHANGED) history.lastChange = mark;
      if (history.fault?.change !== changeNumber()) history.fault = undefined;
      history.ring = undefined;
      history.due = node.notes?.due?.();
      listener.touched(node, node.flags & CHANGED ? time : undefined);
    }
    for (const { history } of ran) history.latest!.listeners = listeners;
    lastSeen = clock.monotonic();
  }

  const observer: Observer = {
    settled,
    ringing(node, since) {
      const history = historyOf(node);
      history.called = history.ring = { since };
      lastSeen = clock.monotonic();
      listener.touched(node);
    },
    handling(topic, payload) {
      handling = { topic, payload };
    },
    handled() {
      handling = arrival = undefined;
    },
    received(node, topic, content) {
      arrival = { node, message: { topic: clip(topic, 200), text: preview(content) } };
      lastSeen = clock.monotonic();
    },
    hearing(node) {
      heardNode = node;
    },
    queued(node) {
      (historyOf(node).queued ??= []).push(reasonFor(node));
    },
    publishing(node, topic, content, retain) {
      const origin = node ? undefined : new Error();
      const mark = node ? historyOf(node).lastChange ?? markOf(node) : heardMark();
      const isRepeat = node !== undefined && historyOf(node).published === mark;
      if (node) historyOf(node).published = mark;
      listener.published({
        node,
        origin,
        topic,
        content,
        retain,
        time: clock.wall(),
        mark,
        isRepeat,
      });
    },
    bound(node) {
      historyOf(node).origin = node.notes?.origin;
      lastSeen = clock.monotonic();
      listener.bound(node);
    },
    joined(part, whole) {
      join(part, whole);
      if (whole.notes?.feeds) listener.bound(whole); // It has more inputs now.
    },
    faulted(node, thrown) {
      historyOf(node).fault = { text: clip(messageOf(thrown), 500), change: changeNumber() };
      listener.touched(node);
    },
  };

  return { observer, historyOf, subjectOf, markOf: (node) => markOf(node) };
}
