/**
 * Finds pipelines that feed their own input through the broker without end, and slows them down.
 * A message published while another is being handled is its effect. When that message comes back,
 * it is known by its topic and payload, and so the trail of causes continues across the broker.
 */

import type { Clock } from "../time/clock.ts";
import { Fault } from "../value/fault.ts";
import { quote } from "../value/printable.ts";
import { sameBytes } from "./payload.ts";
import { RunawayWatch } from "./runaway.ts";
import type { Tally } from "./tally.ts";
import { type Incoming, type Outgoing, PublishError } from "../mqtt/transport.ts";

// A loop is endless once it has gone round this often and for this long...
const MAX_LAPS = 200;
const MIN_DURATION = 2000;
// ...or, for one that is very fast or multiplies, once it has made this many messages.
const MAX_MESSAGES = 10_000;
const THROTTLE_INTERVAL = 1000;
const MAX_HELD = 100;

/** The causes of a message, back to one that came from elsewhere. */
interface Trail {
  /** The topics it has been through, each once, the most recent last. */
  readonly topics: readonly string[];
  /** How often the trail has come back to a topic. */
  readonly laps: number;
  /** Shared by every effect of the first message. */
  readonly family: { readonly since: number; messages: number; endless: boolean };
}

interface ThrottledMessage {
  readonly message: Outgoing;
  readonly trail: Trail;
  readonly settle: (outcome: Promise<void> | void) => void;
}

/** Stands between a Client and its transport's `publish`. */
export class FeedbackGuard {
  /** Our own messages that are on their way back, oldest first. */
  readonly #expected = new Map<string, { payload: Uint8Array; trail: Trail }[]>();
  readonly #throttled = new Map<string, { held: ThrottledMessage[]; cancel(): void }>();
  /** The message being handled: its trail if it is ours, or else just its topic. */
  #cause: Trail | string | undefined;
  readonly #runaways: RunawayWatch;

  constructor(
    private readonly clock: Clock,
    private readonly tally: Tally,
    private readonly send: (message: Outgoing) => Promise<void>,
    private readonly isWatched: (topic: string) => boolean,
  ) {
    this.#runaways = new RunawayWatch(clock);
  }

  /** Runs `handler`, taking what it publishes for effects of `message`. */
  handling({ topic, payload }: Incoming, handler: () => void): void {
    const expected = this.#expected.get(topic);
    const index = expected?.findIndex((echo) => sameBytes(echo.payload, payload)) ?? -1;
    this.#cause = index < 0 ? topic : expected!.splice(0, index + 1)[index].trail;
    if (expected?.length === 0) this.#expected.delete(topic);
    try {
      handler();
    } finally {
      this.#cause = undefined;
    }
  }

  /** Makes `effect` count as caused by the message being handled, whenever it runs. */
  keepCause<T>(effect: (argument: T) => void): (argument: T) => void {
    const cause = this.#cause;
    return (argument) => {
      const outer = this.#cause;
      this.#cause = cause;
      effect(argument);
      this.#cause = outer;
    };
  }

  publish(message: Outgoing): Promise<void> {
    const { topic } = message;
    // A held value of a property is out of date now, and must not land on top of this one.
    if (message.retain) this.#throttled.get(topic)?.held.pop()?.settle();
    const cause = this.#cause;
    if (cause === undefined) return this.send(message);
    const trail = this.isWatched(topic) ? this.#extend(topic) : undefined;
    if (trail?.family.endless) return this.#hold(message, trail);
    const sent = trail ? this.#send(message, trail) : this.send(message);
    this.#runaways.answered(message, typeof cause === "string" ? cause : cause.topics.at(-1)!);
    return sent;
  }

  /** Drops what is held. */
  close(): void {
    for (const { held, cancel } of this.#throttled.values()) {
      cancel();
      for (const { settle } of held) settle();
    }
    this.#throttled.clear();
  }

  #extend(topic: string): Trail {
    const now = this.clock.monotonic();
    if (typeof this.#cause === "string") {
      const family = { since: now, messages: 0, endless: false };
      this.#cause = { topics: [this.#cause], laps: 0, family };
    }
    const { topics, laps, family } = this.#cause!;
    if (!topics.includes(topic)) return { topics: [...topics.slice(-31), topic], laps, family };
    const tooMany = ++family.messages >= MAX_MESSAGES && laps >= 3;
    if (!family.endless && (tooMany || (laps >= MAX_LAPS && now - family.since >= MIN_DURATION))) {
      family.endless = true;
      const loop = topics.slice(topics.indexOf(topic)).map((name) => quote(name)).join(", ");
      const text = `A pipeline feeds its own input without end, through ${loop}. ` +
        "It is slowed to one message a second; add noRepeat or a condition that lets it settle.";
      this.tally.report(`loop ${topic}`, new Fault("feedback-loop", text));
    }
    return { topics: [...topics.filter((name) => name !== topic), topic], laps: laps + 1, family };
  }

  #send(message: Outgoing, trail: Trail): Promise<void> {
    let expected = this.#expected.get(message.topic);
    if (expected === undefined) this.#expected.set(message.topic, expected = []);
    // Some never come back: refused, or taken by another member of a shared subscription.
    if (expected.length >= 2 * MAX_MESSAGES) expected.splice(0, MAX_MESSAGES / 2);
    expected.push({ payload: message.payload, trail });
    return this.send(message);
  }

  #hold(message: Outgoing, trail: Trail): Promise<void> {
    const { held } = this.#throttled.get(message.topic) ?? this.#throttle(message.topic, []);
    if (held.length < MAX_HELD) {
      return new Promise((settle) => held.push({ message, trail, settle }));
    }
    const text = `Dropped an event of the endless loop through ${quote(message.topic)}.`;
    return Promise.reject(new PublishError("overflow", text));
  }

  #throttle(topic: string, held: ThrottledMessage[]): { held: ThrottledMessage[] } {
    const cancel = this.clock.after(THROTTLE_INTERVAL, () => {
      const next = held.shift();
      this.#throttled.delete(topic);
      if (held.length > 0) this.#throttle(topic, held);
      next?.settle(this.#send(next.message, next.trail));
    });
    this.#throttled.set(topic, { held, cancel });
    return { held };
  }
}
