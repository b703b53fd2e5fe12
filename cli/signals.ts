/** Calls `stop` on the first signal that asks the process to end, until the end of a `using` block. */
export function onEndSignal(stop: () => void): Disposable {
  const signals: Deno.Signal[] = Deno.build.os === "windows"
    ? ["SIGINT"]
    : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];
  // Signal listeners alone do not keep Deno running.
  const keepAlive = setInterval(() => {}, 2 ** 30);
  const remove = (): void => {
    clearInterval(keepAlive);
    for (const signal of signals.splice(0)) Deno.removeSignalListener(signal, heard);
  };
  const heard = (): void => {
    stop();
    remove();
  };
  for (const signal of signals) Deno.addSignalListener(signal, heard);
  return { [Symbol.dispose]: remove };
}
