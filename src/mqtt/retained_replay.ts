/**
 * Finds the end of the retained messages, which MQTT does not mark.
 *
 * A broker replays the filters of one SUBSCRIBE in order, however late it starts. So each SUBSCRIBE
 * ends with a marker: a topic that is known to be retained. Once that has come, so has everything
 * before it. If it does not come, the broker has dropped the end of the replay, as Mosquitto does
 * when a link is slow. With no marker to be had, all that can be done is to wait for silence.
 */

import type { IPublishPacket } from "mqtt";
import type { FilterRequest, MqttLink } from "./link.ts";
import { matches } from "./topics.ts";

/** Milliseconds without a replayed message, after which a replay counts as over. */
const SILENCE = 250;
/** The same with no marker while live messages arrive, since replays may be queued behind them. */
const SILENCE_IF_BUSY = 1500;
/** The same for a marker that is late although the broker had no cause to drop it. */
const SILENCE_IF_LATE = 5000;
/** A broker drops nothing until it has this many bytes, or this many messages, on their way. */
const HEAVY_BYTES = 16_384;
const HEAVY_COUNT = 20;
/** Mosquitto's default `max_queued_messages`. A shorter replay needs no marker to be believed. */
const DEFAULT_QUEUE = 1000;

/** How a replay differs from the usual one. */
export interface ReplayOptions {
  /** The filter to end each SUBSCRIBE with. */
  readonly marker?: FilterRequest;
  /** The marker may not be retained at all, so it is not waited for long. */
  readonly isTentative?: boolean;
  /** The copies of the marker that other filters bring will not be heard. */
  readonly copiesUnheard?: boolean;
}

/** The retained messages of some subscriptions that are made together, on one link. */
export class Replay {
  /** How many topics have been replayed, and how many of them at QoS 1 or 2. */
  count = 0;
  queuedCount = 0;
  /** A live message may carry the retain flag too, so only the first on each topic counts. */
  readonly #topics = new Set<string>();
  #bytes = 0;
  #markersDue = 0;
  #unanswered = 0;
  #lastProgress = performance.now();
  #lastTraffic = -Infinity;
  #wake: (() => void) | undefined;

  constructor(private readonly link: MqttLink, private readonly options: ReplayOptions) {}

  get hasMarker(): boolean {
    return this.options.marker !== undefined;
  }

  /** Whether so much has come that the broker may have run out of room for more. */
  get isHeavy(): boolean {
    return this.#bytes >= HEAVY_BYTES || this.count >= HEAVY_COUNT;
  }

  /** Sends one SUBSCRIBE, and resolves to the code for each filter, or to none if that was lost. */
  async subscribe(filters: readonly FilterRequest[], identifier?: number): Promise<number[]> {
    const { marker } = this.options;
    // A filter such as `#` brings a copy of the marker too, in the middle of its replay.
    const copies = filters.map((filter) =>
      marker !== undefined && !filter.withoutReplay && matches(filter.name, marker.name) &&
      !this.options.copiesUnheard
    );
    const all = marker ? [...filters.filter(({ name }) => name !== marker.name), marker] : filters;
    if (marker) {
      this.#markersDue += all.length - filters.length + copies.filter(Boolean).length;
    }
    this.#unanswered++;
    const codes = await this.link.subscribe(all, identifier);
    this.#unanswered--;
    this.#markersDue -= copies.filter((copy, i) => copy && codes[i] >= 0x80).length;
    this.#lastProgress = performance.now();
    this.#wake?.();
    return codes.slice(0, filters.length);
  }

  /** Notes a message, live or replayed. */
  hear({ topic, payload, retain, qos }: IPublishPacket): void {
    const now = this.#lastTraffic = performance.now();
    if (!retain) return;
    if (topic === this.options.marker?.name) {
      if (--this.#markersDue === 0) this.#wake?.();
      return;
    }
    if (this.#topics.size === this.#topics.add(topic).size) return;
    const wasHeavy = this.isHeavy;
    this.#lastProgress = now;
    this.#bytes += payload.length + topic.length;
    this.count++;
    if (qos > 0) this.queuedCount++;
    if (this.isHeavy !== wasHeavy) this.#wake?.();
  }

  /**
   * Call it after the last `subscribe`. Resolves once no more will come, to whether the replay can
   * be taken for whole.
   */
  async ended(): Promise<boolean> {
    const { link } = this;
    for (let triedAt; !this.#isMarked;) {
      const left = this.#lastProgress + this.#silence - performance.now();
      if (left > 0 || (this.#unanswered > 0 && !this.isHeavy)) {
        const news = new Promise<void>((resolve) => this.#wake = resolve);
        await link.waitFor(news, left > 0 ? Math.min(left, SILENCE) : SILENCE);
      } else if (triedAt !== this.#lastProgress) {
        // The silence may be this process's own, or the link's. What was on its way comes first.
        triedAt = this.#lastProgress;
        await link.roundTrip();
      } else if (this.#unanswered > 0) {
        link.forgetRequests();
        return false;
      } else return !this.#reliesOnMarker && this.count < DEFAULT_QUEUE;
    }
    return true;
  }

  get #isMarked(): boolean {
    return this.hasMarker && this.#markersDue <= 0 && this.#unanswered === 0;
  }

  get #reliesOnMarker(): boolean {
    return this.hasMarker && !this.options.isTentative;
  }

  get #silence(): number {
    if (this.#reliesOnMarker) return this.isHeavy ? SILENCE : SILENCE_IF_LATE;
    return performance.now() - this.#lastTraffic < SILENCE ? SILENCE_IF_BUSY : SILENCE;
  }
}
