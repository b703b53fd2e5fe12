/** One call of a user's asynchronous function, for `mapAsync` and `poll`. */

import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { describe } from "../value/faults.ts";
import { tracing } from "../value/observer.ts";
import { messageOf } from "../value/printable.ts";
import { nodeOf, Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { type Duration, milliseconds } from "./duration.ts";
import { checkOptionNames } from "../value/option_names.ts";

/** The options of {@linkcode mapAsync} and {@linkcode poll}. */
export interface AsyncOptions {
  /** A call that takes longer than this is aborted, and has failed. Default: `"5m"`. */
  timeout?: Duration;
}

/** How a call ended. A failure, which has been reported, has no result. */
export type CallOutcome<R> = { readonly result: R } | { readonly failed: true };

/** Makes the calls of one Value, one at a time. */
export interface Caller<R> {
  /** Fires when a call that was not aborted ends. Make it an input, and one of the `settings`. */
  readonly outcomes: Value<CallOutcome<R>>;
  readonly isBusy: boolean;
  start(f: (signal: AbortSignal) => R | PromiseLike<R>): void;
  abort(): void;
}

/** `fetch` does not reject for a status such as 500, and a script that only posts would never know. */
function refuseErrorStatus<R>(result: R): R {
  if (!(result instanceof Response) || result.ok) return result;
  result.body?.cancel().catch(() => {});
  throw new Error(`the server answered ${result.status}`);
}

/** Checks the options of the function `name`, whose Value `owner` gives. Failures are reported. */
export function caller<R>(
  name: string,
  options: AsyncOptions,
  owner: () => Value<unknown>,
): Caller<R> {
  checkOptionNames(options, ["timeout"], name);
  const timeout = milliseconds(options.timeout ?? "5m", `The option timeout of ${name}`);
  const clock = getClock();
  const outcomes = new Value<CallOutcome<R>>();
  let running: { controller: AbortController; cancelTimeout(): void } | undefined;

  function finish(): AbortController | undefined {
    const call = running;
    running = undefined;
    call?.cancelTimeout();
    return call?.controller;
  }

  return {
    outcomes,
    get isBusy() {
      return running !== undefined;
    },
    start(f) {
      const controller = new AbortController();
      const fail = (cause: unknown): void => {
        if (running?.controller !== controller) return;
        finish()!.abort(cause);
        const reason = messageOf(cause).replace(/\.$/, "");
        const text = `A call of ${name} failed: ${reason} (in ${describe(nodeOf(owner()))}).`;
        report(new Fault("call-failed", text, { cause }));
        outcomes.setInstantaneousValue({ failed: true });
        tracing.observer?.faulted(nodeOf(owner()), cause);
      };
      const giveUp = (): void => fail(new Error(`there was no answer in ${timeout / 1000} s`));
      running = { controller, cancelTimeout: clock.after(timeout, giveUp, true) };
      Promise.try(f, controller.signal).then(refuseErrorStatus).then((result) => {
        if (running?.controller !== controller) return;
        finish();
        outcomes.setInstantaneousValue({ result });
      }, fail);
    },
    abort: () => finish()?.abort(),
  };
}
