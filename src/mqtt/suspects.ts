import type { Outgoing } from "./transport.ts";

/** After ending this many links in a row unanswered, a message is sent alone, and then given up. */
const SOLO = 3;
const GUILTY = 8;
/** For this long, the same value is not tried again, as restoring an owned property would do. */
const BAN = 60_000;

function verdictOn(payload: Uint8Array): string {
  return `the connection closed each of the ${GUILTY} times it was sent, so the broker may ` +
    `forbid the topic or a message of this size (${payload.length} bytes)`;
}

/**
 * Finds a message that the broker refuses by hanging up. Repeated for ever, it would block the
 * rest.
 */
export class Suspects {
  /** The oldest unanswered message when the last links ended, and for how many in a row. */
  #suspect: Outgoing | undefined;
  #strikes = 0;
  readonly #banned = new Map<string, { payload: Uint8Array; until: number }>();

  /** Whether to send one message at a time, so that the blame falls on the right one. */
  get wantsSolo(): boolean {
    return this.#strikes >= SOLO;
  }

  /** The link ended with this unanswered. Returns a reason if it is time to give it up. */
  blame(message: Outgoing): string | undefined {
    this.#strikes = message === this.#suspect ? this.#strikes + 1 : 1;
    this.#suspect = message;
    if (this.#strikes < GUILTY) return undefined;
    this.#strikes = 0;
    const { topic, payload, retain } = message;
    if (retain) this.#banned.set(topic, { payload, until: performance.now() + BAN });
    return verdictOn(payload);
  }

  /** The broker has answered this. Strikes end too if the suspect is gone, since it went first. */
  clear(message: Outgoing): void {
    if (message === this.#suspect || this.wantsSolo) this.#strikes = 0;
  }

  /** A reason not to send this. */
  objection({ topic, payload }: Outgoing): string | undefined {
    const ban = this.#banned.get(topic);
    if (ban === undefined) return undefined;
    if (performance.now() < ban.until && Buffer.compare(payload, ban.payload) === 0) {
      return verdictOn(payload);
    }
    this.#banned.delete(topic);
  }
}
