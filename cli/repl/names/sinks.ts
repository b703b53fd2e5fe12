/**
 * The REPL's `setProperty` and `sendEvent`. They check their arguments at once, but start only when
 * the whole entry has succeeded, in the same instant as the bindings that they replace stop.
 */

import { type Client, getDefaultQthClient, sendEvent, setProperty, Value } from "../../../mod.ts";
import { ensureValue, type Handle, NoValue, scope } from "../../../mod.ts";
import { coreOf } from "../../../src/qth/client.ts";
import { heardKind } from "../../../src/value/engine.ts";
import { INITIAL } from "../../../src/value/node.ts";
import { handle } from "../../../src/value/scope.ts";
import { hasValues, isPlainObject } from "../../../src/value/shape.ts";
import { currentBuilder } from "../language/mode.ts";
import { expectRepeat } from "./outgoing.ts";
import type { Run } from "./run.ts";

/** A binding that writes to a topic. */
export interface Sink {
  readonly kind: "setProperty" | "sendEvent";
  readonly topic: string;
  readonly source: unknown;
  readonly isDisposed: boolean;
  /** Starts writing. `replaces` says whether another binding wrote this topic until now. */
  start(replaces: boolean): void;
}

type Options = { qthClient?: Client; ignoreNoValue?: boolean };
type Bind = (topic: string, source: unknown, options?: Options) => Handle;

function deferred(kind: Sink["kind"], bind: Bind): Bind {
  return (topic, source, given = {}) => {
    const run = currentBuilder() as Run | undefined;
    const isSound = kind === "sendEvent" ? hasValues(source) : source !== undefined;
    if (run === undefined || !isSound || !isPlainObject(given)) return bind(topic, source, given);

    // A real binding of a silent Value stands in. It has the arguments checked and the topic registered.
    const silent = new Value();
    const deletes = kind === "setProperty" && given.ignoreNoValue === false;
    const standIn = bind(topic, silent, deletes ? { ...given, ignoreNoValue: true } : given);
    const options = { ...given, qthClient: given.qthClient as Client ?? getDefaultQthClient() };
    const core = coreOf(options.qthClient);
    const early: { payload: unknown; own: boolean }[] = [];
    const waiting = scope(() =>
      kind === "sendEvent" && ensureValue(source).onValueChanged((payload) => {
        const own = currentBuilder() !== undefined;
        // Before the retained values are in, the payload may rest on a placeholder.
        const sound = own || core.inbox.starting.size === 0;
        if (sound && payload !== NoValue && heardKind() !== INITIAL) early.push({ payload, own });
      })
    );

    let real: Handle | undefined;
    const sink = {
      kind,
      topic,
      source,
      isDisposed: false,
      start(replaces: boolean): void {
        const over = expectRepeat(topic, kind === "setProperty" && run.isRerun);
        real = bind(topic, source, options);
        core.settled().then(over);
        // What came from outside meanwhile, the old binding has sent already.
        for (const { payload, own } of early.splice(0)) {
          if (own || !replaces) silent.setInstantaneousValue(payload);
        }
        waiting.dispose();
        standIn.dispose();
      },
    };
    run.sinks.push(sink);
    return handle(() => {
      sink.isDisposed = true;
      for (const part of [real, waiting, standIn]) part?.dispose();
    });
  };
}

/** The two bindings as the REPL's statements see them. */
export const SINKS: Readonly<Record<Sink["kind"], Bind>> = {
  setProperty: deferred("setProperty", setProperty),
  sendEvent: deferred("sendEvent", sendEvent),
};
