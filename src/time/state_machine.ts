import { isActive } from "../value/condition.ts";
import { reportThrown } from "../value/faults.ts";
import { quote } from "../value/printable.ts";
import { scope } from "../value/scope.ts";
import { isPlainObject } from "../value/shape.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { nodeOf, Value } from "../value/value.ts";
import { changeTime, clocked } from "./clocked.ts";
import { getClock } from "./clock.ts";
import type { LiveDuration } from "./duration.ts";
import { type LiveNumber, liveNumber, period } from "./live_number.ts";

/** What makes a {@linkcode stateMachine} move: an event, a condition, or time spent in the state. */
export type Trigger = Value<unknown> | { readonly after: LiveDuration };

/** The ways out of one state. `what` names a transition in errors. */
interface Exits {
  readonly triggers: { to: string; trigger: Value<unknown>; what: string }[];
  timeout?: { to: string; span: LiveNumber };
}

function parseExits(from: string, row: unknown, states: readonly string[]): Exits {
  const state = `The state ${quote(from)} of stateMachine`;
  if (!isPlainObject(row)) {
    throw new TypeError(`${state} must be an object of triggers by state, but is ${quote(row)}.`);
  }
  const exits: Exits = { triggers: [] };
  for (const [to, given] of Object.entries(row)) {
    if (!states.includes(to)) {
      throw new RangeError(`${state} leads to ${quote(to)}, which is not one of ${quote(states)}.`);
    }
    const what = `The trigger from ${quote(from)} to ${quote(to)} of stateMachine`;
    for (const trigger of [given].flat()) {
      if (trigger instanceof Value) {
        exits.triggers.push({ to, trigger, what });
      } else if (!isPlainObject(trigger) || `${Object.keys(trigger)}` !== "after") {
        throw new TypeError(
          `${what} must be a Value or { after: "30s" }, but is ${quote(trigger)}.`,
        );
      } else if (exits.timeout) {
        throw new RangeError(`${state} has two time-outs, and can have only one.`);
      } else {
        exits.timeout = { to, span: liveNumber(trigger.after, what, period) };
      }
    }
  }
  return exits;
}

/**
 * The state that a machine is in. The table lists, for each state, the states that it can move to
 * and what makes it move: an event, a condition, `{ after: duration }`, or an array of those. The
 * first that applies is taken. A firing makes one move. A condition makes its move whenever it is
 * true, even if it already was on entering the state.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { stateMachine, testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness();
 * const press = watchEvent("stairs/button");
 * const light = stateMachine("off", {
 *   off: { on: press },
 *   on: { on: press, dim: { after: "2m" } }, // A move to the same state restarts its time-out.
 *   dim: { on: press, off: { after: "10s" } },
 * });
 * await home.sendEvent("stairs/button");
 * await home.advance("2m");
 * assert.equal(light.value, "dim");
 * ```
 *
 * @param initial The state to start in.
 * @param table The triggers, by the state that they lead from and then by the one they lead to.
 * @throws If a state is named that the table lacks, a trigger is bad, or a state has two time-outs.
 */
export function stateMachine<State extends string>(
  initial: NoInfer<State>,
  table: Record<State, { [To in NoInfer<State>]?: Trigger | readonly Trigger[] }>,
): Value<State>;
export function stateMachine(initial: string, table: Record<string, unknown>): Value<string> {
  if (!isPlainObject(table)) {
    throw new TypeError(
      `stateMachine needs a table of states after its first state, but was given ${quote(table)}.`,
    );
  }
  const states = Object.keys(table);
  if (!states.includes(initial)) {
    throw new RangeError(
      `The first state of stateMachine, ${quote(initial)}, is not one of ${quote(states)}.`,
    );
  }
  const { result: machine, dispose } = scope(() =>
    new Map(states.map((from) => [from, parseExits(from, table[from], states)]))
  );
  const rows = [...machine.values()];
  const triggers = [...new Set(rows.flatMap((row) => row.triggers.map(({ trigger }) => trigger)))];
  const settings = rows.flatMap(({ timeout }) => timeout?.span.input ?? []);
  const clock = getClock();
  const memory = { state: initial, since: 0 };
  const exits = (): Exits => machine.get(memory.state) ?? { triggers: [] };

  /** Enters `state`, and goes on from there while conditions lead on. Each state is shown in turn. */
  function enter(node: StatefulNode<string>, state: string, now: number, isStart = false): void {
    const path = [state];
    for (;;) {
      const next = machine.get(path.at(-1)!)!.triggers.find(({ trigger, what }) =>
        node.changeOf(trigger) !== "instantaneous" && isActive(node, trigger, what)
      )?.to;
      if (next === undefined || next === path.at(-1)) break;
      if (path.includes(next)) {
        const circle = [...path, next].map((each) => quote(each)).join(" to ");
        throw new RangeError(`The conditions of stateMachine lead in a circle, from ${circle}`);
      }
      path.push(next);
    }
    const shown = isStart ? path.slice(-1) : path.slice(state === memory.state ? 1 : 0);
    Object.assign(memory, { state: path.at(-1), since: now });
    for (const each of shown) node.set(each);
  }

  let hasRun = false;
  const result: Value<string> = clocked<string>([...triggers, ...settings], {
    name: "stateMachine",
    memory,
    settings,
    details: states,
    step(node, now) {
      const isStart = !hasRun || triggers.some((trigger) => node.changeOf(trigger) === "initial");
      hasRun = true;
      if (isStart) return enter(node, initial, now, true);
      const move = exits().triggers.find(({ to, trigger, what }) =>
        (to !== memory.state || node.changeOf(trigger)) && isActive(node, trigger, what)
      );
      if (move) enter(node, move.to, now);
    },
    since: () => memory.since,
    due: () => memory.since + (exits().timeout?.span.get() ?? Infinity),
    ring(node, now) {
      try {
        enter(node, exits().timeout!.to, now);
      } catch (thrown) {
        memory.since = now; // It stays where it is, and tries again after another time-out.
        reportThrown(thrown, nodeOf(result));
      }
    },
    resume(node) {
      // The script may have been edited, and have lost the state that it was in.
      if (!machine.has(memory.state)) enter(node, initial, changeTime(clock), true);
    },
    onDispose: dispose,
  });
  return result;
}
