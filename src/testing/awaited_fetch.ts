import { microtasksDone } from "./virtual_clock.ts";

/** The longest that virtual time stands still for one real request, in real milliseconds. */
const PATIENCE = 30_000;

/**
 * Makes the real `fetch` take no virtual time, which would otherwise run days ahead of an answer.
 * Returns the `settle` to give a VirtualClock: it waits for every request and its whole body.
 */
export function awaitRealFetch(): () => Promise<void> {
  const real = globalThis.fetch;
  const requests = new Set<Promise<unknown>>();
  globalThis.fetch = (input, init) => {
    const answer = real(input, init);
    const patience = AbortSignal.timeout(PATIENCE);
    const ended: Promise<unknown> = Promise.race([
      answer.then((response) => response.clone().arrayBuffer()),
      new Promise((resolve) => patience.addEventListener("abort", resolve)),
    ]).catch(() => {}).then(() => requests.delete(ended));
    requests.add(ended);
    return answer;
  };
  return async () => {
    await microtasksDone();
    while (requests.size > 0) {
      await Promise.all(requests);
      await microtasksDone();
    }
  };
}
