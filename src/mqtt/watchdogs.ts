/** Two watches over a link that is alive, but whose broker may be dropping packets. */

import type { MqttLink } from "./link.ts";

const REQUEST_TICK = 2000;
const FLOOD_TICK = 250;
/** So many messages or bytes in one tick may have filled the broker's queue. */
const FLOOD_MESSAGES = 20;
const FLOOD_BYTES = 16_384;
/** In a flood that goes on, the broker is nudged once in so many ticks. */
const TICKS_PER_NUDGE = 8;

/**
 * Calls `timedOut` when a request has had no answer for 4 s, and for 2 s after the answer to a
 * later one. `oldest` names the requests that have waited longest, until the link ends.
 */
export async function watchRequests(
  link: MqttLink,
  oldest: () => (string | number | undefined)[],
  timedOut: () => void,
): Promise<void> {
  for (;;) {
    const waiting = oldest();
    const isStuck = (): boolean =>
      oldest().some((one) => one !== undefined && waiting.includes(one));
    await link.waitFor(undefined, REQUEST_TICK);
    if (!isStuck()) continue;
    await link.roundTrip();
    await link.waitFor(undefined, REQUEST_TICK);
    // This process may have been held up, with the answer waiting in its socket.
    if (isStuck() && await link.roundTrip().then(isStuck)) return timedOut();
  }
}

/**
 * Messages dropped at the end of a flood leave a gap that shows only when another comes. This has
 * `nudge` called, to make one come, when a flood is over and every 2 s while it lasts.
 */
export class FloodWatch {
  #messages = 0;
  #bytes = 0;
  #isWatching = false;

  constructor(
    private readonly link: MqttLink,
    private readonly nudge: (isOver: boolean) => void,
  ) {}

  /** Notes a message of this size. */
  hear(bytes: number): void {
    this.#messages++;
    this.#bytes += bytes;
    if (!this.#isWatching) this.#watch();
  }

  async #watch(): Promise<void> {
    this.#isWatching = true;
    let ticks = 0;
    for (;; this.#messages = this.#bytes = 0) {
      await this.link.waitFor(undefined, FLOOD_TICK);
      if (this.#messages < FLOOD_MESSAGES && this.#bytes < FLOOD_BYTES) break;
      if (++ticks % TICKS_PER_NUDGE === 0) this.nudge(false);
    }
    this.#messages = this.#bytes = 0;
    this.#isWatching = false;
    if (ticks > 0) this.nudge(true);
  }
}
