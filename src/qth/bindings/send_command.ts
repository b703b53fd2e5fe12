import { checkTopic } from "../../mqtt/topics.ts";
import { clocked } from "../../time/clocked.ts";
import { ensureValue } from "../../value/aggregates.ts";
import { Fault } from "../../value/fault.ts";
import { whenCaughtUp } from "../../value/gate.ts";
import { isUnknown, NoValue } from "../../value/no_value.ts";
import { contentOf, isEvent, type Node } from "../../value/node.ts";
import { tracing } from "../../value/observer.ts";
import { quote } from "../../value/printable.ts";
import { type Handle, handle } from "../../value/scope.ts";
import { hasValues, shapeOf, type Unwrapped } from "../../value/shape.ts";
import { nodeOf, Value } from "../../value/value.ts";
import type { AnyTopic, ContentToWrite, TopicToWrite, UncheckedContent } from "../topic_types.ts";
import { type Binding, type BindingOptions, prepare, type Role } from "./binding.ts";
import {
  type CommandMemory,
  noteCommand,
  noteCrash,
  noteReport,
  noteSent,
  noteSilence,
} from "./command_memory.ts";
import { drainLatest, send } from "./sink.ts";

/** The options of {@linkcode sendCommand}. */
export interface SendCommandOptions<T = unknown> extends BindingOptions<T> {
  /**
   * What the device says it is: a Value of the one field or of its whole message, or an object of
   * Values. A command that it already obeys is not sent, and one that it ignores is repeated.
   */
  reported?: Value<unknown> | Readonly<Record<string, Value<unknown>>>;
}

const ROLE: Role = { name: "sendCommand", kind: "EVENT", needs: ["encode"], options: ["reported"] };

/** The payload in Base64, or undefined if there is none, which `send` reports. */
function payloadOf({ wire }: Binding, content: unknown): string | undefined {
  try {
    return wire.encode(content).toBase64();
  } catch {
    return undefined;
  }
}

/** Starts keeping the device in a state, and returns the function that takes each new state. */
function commander(binding: Binding, node: Node, reported: unknown): (state: unknown) => void {
  const { core, topic } = binding;
  const reports = ensureValue(reported ?? NoValue) as Value;
  const memory: CommandMemory = { isDue: false, isOverridden: false };
  /** Has the client count a command that waits for the link as unsent. */
  const waiting = { topic };
  let state: unknown = NoValue;
  let report: unknown = NoValue;
  let isEnded = false;

  function act(): void {
    core.heldWrites.delete(waiting);
    if (isEnded || isUnknown(state)) return;
    const payload = payloadOf(binding, state);
    const isNew = payload === undefined || payload !== memory.last?.payload;
    if (!isNew && !memory.isDue) return;
    if (!core.connected.value) return void core.heldWrites.add(waiting);
    if (isNew) noteCommand(memory, { content: state, payload: payload ?? "" }, report);
    if (memory.isDue) {
      noteSent(memory, core.clock.monotonic(), reported !== undefined);
      send(binding, node, state, false);
    }
    noted.setInstantaneousValue(null);
  }

  /** Fires when `act` has changed the memory, so that it is saved and its deadline is waited for. */
  const noted = new Value<null>();
  const keeper = clocked([reports, noted], {
    name: binding.label, // With the topic, so that no other device is given this memory.
    memory,
    settings: [reports, noted],
    step(running) {
      if (!running.changeOf(reports)) return;
      report = running.read(reports);
      noteReport(memory, report);
    },
    due: () => memory.unconfirmed?.deadline ?? Infinity,
    ring() {
      if (!noteSilence(memory, report)) return actInTurn();
      const why = isUnknown(report)
        ? "nothing has been heard from the device. If it is working, check the topic and field " +
          "of the option reported"
        : `the device last said ${quote(report, 60)}`;
      const text = `The command ${quote(memory.last!.content, 60)} on ${quote(topic)} was sent ` +
        `four times and not confirmed: ${why}.`;
      tracing.observer?.faulted(node, text);
      core.tally.report(`unconfirmed ${topic}`, new Fault("command-unconfirmed", text));
    },
    resume(_, { clean }) {
      report = reports.value;
      if (!clean) noteCrash(memory);
    },
  });
  for (const part of [keeper, noted]) tracing.observer?.joined(nodeOf(part), node);
  if (reported === undefined) tracing.observer?.joined(nodeOf(reports), node);
  const actInTurn = (): void => whenCaughtUp(nodeOf(keeper), act);

  handle(core.connected.onValueChanged(actInTurn));
  handle(() => {
    isEnded = true;
    core.heldWrites.delete(waiting);
  });
  return (content) => {
    state = content;
    actInTurn();
  };
}

/**
 * Keeps a device in a state, by messages that are not retained: one when the state is first known,
 * and then one whenever its payload changes. Offline, only the latest waits. It never fights a
 * change made by hand. With kept state it does not repeat itself after a clean stop, and does after
 * a crash.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getField, sendCommand, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const damp = getField("zigbee2mqtt/cellar", "humidity", { as: "number" }).gt(70);
 * sendCommand("cmnd/fan/POWER", damp, { codec: { on: "ON", off: "OFF" } });
 * for (const humidity of [75, 80, 60]) await home.sendEvent("zigbee2mqtt/cellar", { humidity });
 * assert.deepEqual(home.published("cmnd/fan/POWER", { codec: "text" }), ["ON", "OFF"]);
 * ```
 *
 * @param topic The topic on which the device takes commands.
 * @param state A state, a constant, or an array or plain object with states in it. Nothing is sent
 * while it is unknown, or any Value in it is.
 * @param options See {@linkcode SendCommandOptions}.
 * @returns A handle. Disposing of it stops the commands.
 * @throws {TypeError} If the topic is empty or has a wildcard, `state` is an event, or an option is
 * bad.
 */
export function sendCommand<V, Topic extends string = string>(
  topic: AnyTopic<Topic>,
  state: UncheckedContent<Topic, V>,
  options: SendCommandOptions<NoInfer<Unwrapped<V>>> & { codec: unknown },
): Handle;
/** On one of the house's topics, the state must be one that the device takes. */
export function sendCommand<V, Topic extends string = string>(
  topic: TopicToWrite<Topic, V>,
  state: ContentToWrite<Topic, V>,
  options?: SendCommandOptions<NoInfer<Unwrapped<V>>>,
): Handle;
export function sendCommand(
  topic: string,
  state: unknown,
  options: SendCommandOptions = {},
): Handle {
  checkTopic(topic);
  if (state === undefined) throw new TypeError(`sendCommand needs a state for ${quote(topic)}.`);
  const parts = shapeOf([state]).nodes;
  if (parts.some(isEvent)) {
    throw new TypeError(
      `The state of sendCommand(${quote(topic)}) is an event: to send each firing, use sendEvent.`,
    );
  }
  const reported = options?.reported;
  if (reported !== undefined && !hasValues(reported)) {
    throw new TypeError(
      `The option reported of sendCommand must be a Value, such as getField(…), but is ${
        quote(reported)
      }.`,
    );
  }
  const binding = prepare(topic, ROLE, options);
  let take: (state: unknown) => void;
  const follow = (content: unknown): void =>
    take(parts.some((part) => isUnknown(contentOf(part))) ? NoValue : content);
  return drainLatest(state, binding, follow, {
    start: (node) => take = commander(binding, node, reported),
  });
}
