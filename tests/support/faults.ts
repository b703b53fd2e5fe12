import { onError } from "../../mod.ts";

/** Collects the messages of reported faults, until the end of a `using` block. */
export function collectFaults(): string[] & Disposable {
  const messages: string[] = [];
  const restore = onError((error) => messages.push(error.message));
  return Object.defineProperty(messages, Symbol.dispose, { value: restore }) as never;
}
