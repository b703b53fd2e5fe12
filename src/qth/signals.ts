/** The one place where a script or a command listens for the signals that ask it to end. */

/** The exit code that a shell reports for a program that each signal has killed. */
export const SIGNAL_CODES = { SIGHUP: 129, SIGINT: 130, SIGQUIT: 131, SIGTERM: 143 } as const;

export type EndSignal = keyof typeof SIGNAL_CODES;

export interface EndSignalOptions {
  /**
   * Hear only SIGINT and SIGTERM. A program that may run under `nohup` needs this, since a listener
   * for SIGHUP would undo it.
   */
  readonly ignoreTerminal?: boolean;
  /** Called on each later signal. Without it, a second signal has its usual effect. */
  again?(signal: EndSignal): void;
}

/** Calls `stop` on the first signal that asks the process to end, until the end of a `using` block. */
export function onEndSignal(
  stop: (signal: EndSignal) => void,
  { ignoreTerminal = false, again }: EndSignalOptions = {},
): Disposable {
  const signals: EndSignal[] = Deno.build.os === "windows"
    ? ["SIGINT"]
    : ["SIGINT", "SIGTERM", ...ignoreTerminal ? [] : ["SIGHUP", "SIGQUIT"] as const];
  // Signal listeners alone do not keep Deno running.
  const keepAlive = setInterval(() => {}, 2 ** 30);
  const listeners = signals.map((signal) => [signal, () => heard(signal)] as const);
  let isFirst = true;

  function heard(signal: EndSignal): void {
    if (!isFirst) return again?.(signal);
    isFirst = false;
    stop(signal);
    if (!again) remove();
  }

  function remove(): void {
    clearInterval(keepAlive);
    for (const listener of listeners.splice(0)) Deno.removeSignalListener(...listener);
  }

  for (const listener of listeners) Deno.addSignalListener(...listener);
  return { [Symbol.dispose]: remove };
}
