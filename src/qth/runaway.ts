/**
 * Notices a topic that is written without pause in answer to incoming messages. That is how a loop
 * through devices or other scripts looks from inside: two relays that mirror each other, say. A fast
 * sensor can look the same, so this only reports, once per topic, and never slows anything.
 */

import type { Clock } from "../time/clock.ts";
import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { quote } from "../value/printable.ts";
import { sameBytes } from "./payload.ts";
import type { Outgoing } from "../mqtt/transport.ts";

/** Writes are counted in periods of this many milliseconds. */
const PERIOD = 2000;
/** Nobody needs to say the same few things 4 times a second for 10 s, or anything 20 times for 30 s. */
const REPETITIVE = { perPeriod: 8, periods: 5 };
const VARIED = { perPeriod: 40, periods: 15 };
/** Up to this many different payloads count as the same few. */
const FEW = 4;
const MAX_REPORTS = 100;

/** A topic's writes in the present period, and how many periods in a row before it were fast. */
interface WriteRate {
  count: number;
  /** The different payloads of this period, up to one more than a few. */
  payloads: Uint8Array[];
  repetitivePeriods: number;
  variedPeriods: number;
}

/** Watches the writes of one client. */
export class RunawayWatch {
  readonly #rates = new Map<string, WriteRate>();
  readonly #reported = new Set<string>();
  #periodEnd = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Notes a write that was made while handling a message on the topic `cause`. */
  answered({ topic, payload }: Outgoing, cause: string): void {
    const now = this.clock.monotonic();
    if (now >= this.#periodEnd) this.#nextPeriod(now);
    let rate = this.#rates.get(topic);
    if (rate === undefined) {
      rate = { count: 0, payloads: [], repetitivePeriods: 0, variedPeriods: 0 };
      this.#rates.set(topic, rate);
    }
    rate.count++;
    if (rate.payloads.length <= FEW && !rate.payloads.some((seen) => sameBytes(payload, seen))) {
      rate.payloads.push(payload);
    }
    const periods = rate.repetitivePeriods >= REPETITIVE.periods
      ? REPETITIVE.periods
      : rate.variedPeriods >= VARIED.periods && VARIED.periods;
    if (periods) this.#report(topic, cause, periods * PERIOD / 1000);
  }

  #nextPeriod(now: number): void {
    const followsOn = now < this.#periodEnd + PERIOD;
    this.#periodEnd = (followsOn ? this.#periodEnd : now) + PERIOD;
    for (const [topic, rate] of this.#rates) {
      if (!followsOn || rate.count < REPETITIVE.perPeriod) this.#rates.delete(topic);
      rate.repetitivePeriods = rate.payloads.length <= FEW ? rate.repetitivePeriods + 1 : 0;
      rate.variedPeriods = rate.count >= VARIED.perPeriod ? rate.variedPeriods + 1 : 0;
      rate.count = 0;
      rate.payloads = [];
    }
  }

  #report(topic: string, cause: string, seconds: number): void {
    if (this.#reported.has(topic) || this.#reported.size >= MAX_REPORTS) return;
    this.#reported.add(topic);
    const text = `${quote(topic)} has been written many times a second for ${seconds} s, in ` +
      `answer to messages on ${quote(cause)}. If that is a feedback loop through a device or ` +
      "another script, break it with noRepeat or sendCommand. Nothing is being slowed.";
    report(new Fault("runaway-topic", text));
  }
}
