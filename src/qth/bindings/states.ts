/** What the bindings that read a state share: the way from a placeholder to live readings. */

import { indistinguishable } from "../../value/structural.ts";
import { write } from "../../value/engine.ts";
import { markPlaceholder, replayHeld } from "../../value/gate.ts";
import { keeperFor, type Readings } from "../../value/memory.ts";
import { NoValue } from "../../value/no_value.ts";
import { INITIAL, notesOf, SET } from "../../value/node.ts";
import { tracing } from "../../value/observer.ts";
import { nodeOf, Value } from "../../value/value.ts";
import { orElse } from "../in_order.ts";
import type { Binding } from "./binding.ts";
import { encodeProperty } from "./sink.ts";
import { decode, feed } from "./source.ts";
import { type KeptReading, keptReadingOf, restoreReading } from "./topic_records.ts";

/** What {@linkcode StateReader.pick} gives for a message that says nothing of the state. */
export const UNMENTIONED: unique symbol = Symbol("UNMENTIONED");

/** How a binding makes a state of its messages. */
export interface StateReader {
  /** The content until a message comes. It is a placeholder until the broker has answered. */
  readonly initial: unknown;
  /** The reading in a message, or `UNMENTIONED`. A deletion is `NoValue`. Default: all of it. */
  pick?(message: unknown, topic: string): unknown;
  /** Tells bindings that pick different parts of one topic apart, for kept state. */
  readonly part?: string;
  /** The binding follows a filter. A deleted topic then has no reading, rather than `NoValue`. */
  readonly isMany?: boolean;
  /** The content, which may be lazy, for the readings by topic. Default: the one reading. */
  show?(readings: ReadonlyMap<string, unknown>): unknown;
  /** When the content is to be published at start-up, as a registered property's is. */
  readonly writes?: "always" | "if-absent";
}

/** Makes the Value of a binding that reads a state. */
export function followTopics(binding: Binding, reader: StateReader): Value {
  const { core, topic: filter, label, qos } = binding;
  const { pick = (message: unknown): unknown => message, isMany = false } = reader;
  const keeper = keeperFor(label);
  const value = new Value(reader.initial);
  const node = nodeOf(value);
  const readings = new Map<string, unknown>();
  const payloads = new Map<string, Uint8Array>();
  const retained = new Set<string>();
  /** If kept state gave the readings: the retained topics among them that the broker has yet to show. */
  let awaited: Set<string> | undefined;
  let hasStarted = false;
  /** The broker has withheld some of the topics, and a part must not pass for the whole. */
  let isPartial = false;
  let initialWrite: Uint8Array | undefined;

  function show(kind: number): void {
    if (isPartial) return write(node, kind, NoValue);
    write(node, kind, reader.show ? reader.show(readings) : readings.get(filter));
  }

  function receive(message: unknown, topic: string, initial: boolean, payload?: Uint8Array): void {
    awaited?.delete(topic);
    const reading = pick(message, topic);
    if (reading === UNMENTIONED) return;
    if (payload && binding.hasOwnDecoder && keeper) payloads.set(topic, payload);
    else payloads.delete(topic);
    const unheard = isMany || awaited ? NoValue : reader.initial;
    const before = readings.has(topic) ? readings.get(topic) : unheard;
    const isSame = initial && indistinguishable(reading, before);
    if (!isMany || reading !== NoValue) readings.set(topic, reading);
    else if (!readings.delete(topic)) return;
    keptReadings.onChange?.(topic);
    if (!initial) return show(SET);
    // After a restart with kept state, start-up is like a reconnect: what differs has changed.
    if (awaited) return isSame ? undefined : show(SET);
    if (placeholder.verdict !== "refuted") placeholder.verdict = isSame ? "confirmed" : "refuted";
    show(INITIAL);
  }

  /** The truth cannot be had, so the placeholder must not pass for it. */
  function withdraw(): void {
    if (awaited) return;
    placeholder.verdict = "refuted";
    write(node, INITIAL, NoValue);
  }

  const { watcher, cohort } = feed(value, binding, {
    isProperty: true,
    receive,
    unreadable(topic) {
      awaited?.delete(topic);
      if (isMany || awaited) return;
      readings.set(topic, NoValue);
      withdraw();
    },
    foundRetained(topic, isRetained) {
      if (isRetained) retained.add(topic);
      else retained.delete(topic);
      keptReadings.onChange?.(topic);
    },
    initialWrite(isRetained) {
      if (!reader.writes || (isRetained && (reader.writes === "if-absent" || awaited))) return;
      const content = readings.has(filter) ? readings.get(filter) : reader.initial;
      if (content === NoValue) return;
      awaited?.delete(filter);
      readings.set(filter, content);
      const encoded = orElse(() => encodeProperty(binding.wire, content), () => undefined);
      return initialWrite = encoded as Uint8Array | undefined;
    },
    truncated: () => isPartial = isMany && !awaited,
    started(refusal, _, shortfall) {
      const isTruncated = shortfall?.kind === "truncated";
      if (refusal !== undefined || isPartial || (isTruncated && readings.size === 0)) withdraw();
      else if (!shortfall) awaited?.forEach((gone) => receive(NoValue, gone, true));
      if (placeholder.verdict === "open") placeholder.verdict = "confirmed";
      hasStarted = refusal === undefined && !isTruncated;
      keptReadings.onChange?.(filter);
      const payload = initialWrite;
      if (payload === undefined) return;
      tracing.observer?.publishing(node, filter, readings.get(filter), true);
      core.restate({ topic: filter, payload, retain: true, qos }, watcher);
    },
    resynced() {
      if (!isPartial) return;
      isPartial = false;
      show(SET);
    },
  });
  const placeholder = markPlaceholder(node, label, () => core.clock.monotonic());
  cohort.waiting!.add(replayHeld);
  // A client that closes first will never answer.
  const giveUp = (): void => void (placeholder.verdict === "open" && value.dispose());
  core.onClose.add(giveUp);
  cohort.waiting!.add(() => core.onClose.delete(giveUp));

  function readAgain(topic: string, payload: Uint8Array): { reading: unknown } | undefined {
    const message = orElse(() => decode(binding, topic, payload), () => UNMENTIONED);
    if (message === UNMENTIONED || message instanceof Promise) return undefined;
    const reading = pick(message, topic);
    return reading === UNMENTIONED ? undefined : { reading };
  }

  const records = { readings, payloads, retained, leftovers: watcher.leftovers! };
  const keptReadings: Readings = {
    details: binding.details,
    get(topic): KeptReading | undefined {
      if (readings.has(topic)) return keptReadingOf(records, topic);
      return topic === filter && (hasStarted || awaited) ? {} : undefined;
    },
    restore(all) {
      if (placeholder.verdict !== "open") return;
      awaited = new Set();
      for (const [topic, kept] of all as ReadonlyMap<string, KeptReading>) {
        restoreReading(records, topic, kept, (payload) => readAgain(topic, payload));
        if (kept.retained) awaited.add(topic);
      }
      placeholder.verdict = readings.size > 0 ? "refuted" : "confirmed";
      if (readings.size > 0) show(INITIAL);
    },
  };
  notesOf(node).part = reader.part;
  keeper?.adoptReadings(node, keptReadings);
  return value;
}
