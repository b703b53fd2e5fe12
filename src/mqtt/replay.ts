/**
 * Finds the end of the retained messages, which MQTT does not mark.
 *
 * A message to ourselves queues behind them, so its echo is the mark. Where it may not be sent or
 * does not come back, and on brokers whose replay can be overtaken, round trips are made until the
 * broker has nothing more to say.
 */

import type { Outgoing, QoS } from "./transport.ts";
import type { Link } from "./link.ts";

/** Echoes go to this prefix and the client's id. No subscriber is shown them. */
export const SYNC_PREFIX = "meta/sync/";

/** How long a quiet link is given to bring an echo that the broker has accepted. */
const ECHO_PATIENCE = 250;
/**
 * Without an echo, how long live messages may keep a link busy before the replay counts as over.
 */
const BUSY_PATIENCE = 1500;
const PAUSE = 10;

/** One wait for the end of a replay. */
interface Round {
  readonly mark: string;
  echoed: boolean;
  /** Ends a wait for the next answer early. */
  wake?(): void;
}

/** Watches the incoming traffic of one session for the ends of replays. */
export class ReplayWatch {
  readonly topic: string;
  /** Whether echoes are known to come back, or not to. */
  #echoes: boolean | undefined;
  #round: Round | undefined;
  /** An echo has been asked for, and the broker has not answered. */
  #asking = false;
  #marks = 0;
  /** Counts of all messages and releases, of replays, and of the replays that a broker queues. */
  #traffic = 0;
  #replays = 0;
  #queued = 0;
  /** Topics replayed lately, where a live message can carry the retain flag too. */
  #seen: Set<string> | undefined;

  constructor(
    clientId: string,
    private readonly silent: boolean,
    private readonly publish: (message: Outgoing) => Promise<void>,
  ) {
    this.topic = SYNC_PREFIX + clientId;
  }

  /** Notes a message or a PUBREL. */
  heard(): void {
    this.#traffic++;
  }

  /** Notes a message with the retain flag. */
  heardRetained(topic: string, qos: QoS): void {
    if (this.#seen?.has(topic)) return;
    this.#seen?.add(topic);
    this.#replays++;
    if (qos > 0) this.#queued++;
  }

  heardEcho(payload: Uint8Array): void {
    const round = this.#round;
    this.#echoes = true;
    if (round?.mark !== new TextDecoder().decode(payload)) return;
    round.echoed = true;
    round.wake?.();
  }

  /**
   * Live messages will carry the retain flag, so only the first on each topic may prolong a wait.
   */
  expectLiveRetained(): void {
    this.#seen ??= new Set();
  }

  /** The broker has refused the subscription to echoes. */
  echoRefused(): void {
    this.#echoes = false;
  }

  down(): void {
    // Some brokers refuse a message by hanging up.
    if (this.#asking) this.#echoes ??= false;
    this.#asking = false;
    this.#round = undefined;
    this.#queued = 0;
    this.#seen?.clear();
  }

  /**
   * Resolves when the replays asked for so far are over, to how many of them came at QoS 1 or 2.
   * Only one call runs at a time. If the link ends, it never resolves.
   */
  async ended(link: Link): Promise<number> {
    const round: Round = this.#round = { mark: `${++this.#marks}`, echoed: false };
    const before = this.#replays;
    const sent = !this.silent && this.#echoes !== false && await this.#sendEcho(round);
    if (!round.echoed || this.#replays !== before) await this.#quiet(round, link, sent);
    if (sent && !round.echoed) this.#echoes ??= false;
    const queued = this.#queued;
    this.#queued = 0;
    this.#seen?.clear();
    return queued;
  }

  async #sendEcho({ mark }: Round): Promise<boolean> {
    const payload = new TextEncoder().encode(mark);
    this.#asking = true;
    try {
      await this.publish({ topic: this.topic, payload, retain: false, qos: 1 });
      return true;
    } catch {
      return this.#echoes = false;
    } finally {
      this.#asking = false;
    }
  }

  async #quiet(round: Round, link: Link, expectEcho: boolean): Promise<void> {
    let lastReplay = performance.now();
    let lastTraffic = lastReplay;
    for (let quietTrips = 0;;) {
      const [traffic, replays] = [this.#traffic, this.#replays];
      // Every broker answers this, whatever its ACL, and it changes nothing.
      await link.unsubscribe([`${this.topic}/-`]);
      const now = performance.now();
      if (this.#traffic === traffic) quietTrips++;
      else [quietTrips, lastTraffic] = [0, now];
      if (this.#replays !== replays) {
        lastReplay = now;
        continue;
      }
      if (round.echoed) return;
      if (quietTrips >= 2 && now - lastTraffic >= (expectEcho ? ECHO_PATIENCE : PAUSE)) return;
      // An echo that is known to work is only stuck in a queue, perhaps with replays before it.
      const patience = expectEcho && this.#echoes ? 10 * BUSY_PATIENCE : BUSY_PATIENCE;
      if (now - lastReplay >= patience) return;
      await this.#pause(round);
    }
  }

  #pause(round: Round): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PAUSE);
      round.wake = () => (clearTimeout(timer), resolve());
    });
  }
}
