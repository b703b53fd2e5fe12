import { getClock } from "../time/clock.ts";
import { quote } from "../value/printable.ts";

/** Plays the part of every HTTP server. */
export type FetchStandIn = (request: Request) => Response | Promise<Response>;

/** A `fetch` that `standIn` answers after `delay` milliseconds, unless it is aborted first. */
export function virtualFetch(standIn: FetchStandIn, delay: number): typeof fetch {
  return async (input, init) => {
    const request = new Request(input, init);
    const { signal } = request;
    signal.throwIfAborted();
    const aborted = new Promise<never>((_, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
    });
    const elapsed = new Promise<void>((resolve) => {
      signal.addEventListener("abort", getClock().after(delay, resolve));
    });
    const answer = (async () => await standIn(request))();
    await Promise.race([aborted, Promise.allSettled([answer, elapsed])]);
    const response = await answer;
    if (response instanceof Response) return response;
    throw new TypeError(
      `The function of onFetch must give a Response, but gave ${quote(response)}.`,
    );
  };
}
