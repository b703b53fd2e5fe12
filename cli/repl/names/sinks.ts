/**
 * The REPL's `setProperty`, `sendCommand` and `sendEvent`. They check their arguments at once, but
 * start only when the whole entry has succeeded, in the same instant as the bindings that they
 * replace stop.
 */

import { type Client, getDefaultQthClient, sendCommand, sendEvent } from "../../../mod.ts";
import { ensureValue, type Handle, makeInstantaneous, NoValue, scope } from "../../../mod.ts";
import { setProperty, Value } from "../../../mod.ts";
import { coreOf } from "../../../src/qth/client.ts";
import { isEvent } from "../../../src/value/node.ts";
import { handle } from "../../../src/value/scope.ts";
import { hasValues, isPlainObject, shapeOf } from "../../../src/value/shape.ts";
import { currentBuilder } from "../language/mode.ts";
import { expectRepeat } from "./outgoing.ts";
import type { DefinitionRun, PendingSink } from "./definition_run.ts";

type SinkOptions = { qthClient?: Client; ignoreNoValue?: boolean };
type Bind = (topic: string, source: unknown, options?: SinkOptions) => Handle;

/** Whether a binding takes a source. If not, the real one is called, for it to say why. */
function suits(kind: PendingSink["kind"], source: unknown): boolean {
  if (kind === "sendEvent") return hasValues(source);
  return source !== undefined && (kind === "setProperty" || !shapeOf([source]).nodes.some(isEvent));
}

function deferred(kind: PendingSink["kind"], bind: Bind): Bind {
  return (topic, source, given = {}) => {
    const run = currentBuilder() as DefinitionRun | undefined;
    if (run === undefined || !suits(kind, source) || !isPlainObject(given)) {
      return bind(topic, source, given);
    }

    // A real binding of a silent Value stands in. It has the arguments checked and the topic registered.
    const silent = new Value();
    const deletes = kind === "setProperty" && given.ignoreNoValue === false;
    const standIn = bind(topic, silent, deletes ? { ...given, ignoreNoValue: true } : given);
    const options = { ...given, qthClient: given.qthClient as Client ?? getDefaultQthClient() };
    const core = coreOf(options.qthClient);
    const early: { payload: unknown; own: boolean }[] = [];
    const waiting = scope(() =>
      kind === "sendEvent" && makeInstantaneous(ensureValue(source)).onValueChanged((payload) => {
        if (payload !== NoValue) early.push({ payload, own: currentBuilder() !== undefined });
      })
    );

    let real: Handle | undefined;
    const sink = {
      kind,
      topic,
      source,
      isDisposed: false,
      start(replaces: boolean): void {
        const over = expectRepeat(topic, kind !== "sendEvent" && run.isRerun);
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

/** The three bindings as the REPL's statements see them. */
export const SINKS: Readonly<Record<PendingSink["kind"], Bind>> = {
  setProperty: deferred("setProperty", setProperty),
  sendCommand: deferred("sendCommand", sendCommand),
  sendEvent: deferred("sendEvent", sendEvent),
};
