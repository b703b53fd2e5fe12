/**
 * Notices that the broker has dropped messages, which MQTT has no way of saying.
 *
 * Mosquitto numbers a session's messages at QoS 1 and 2 as 1, 2, 3 and so on, and does so before it
 * decides to drop one. So a dropped message leaves a gap in the packet ids. MQTT does not require
 * such ids: a broker is believed only if it starts at 1 and has never gone back.
 */

import type { IPublishPacket } from "mqtt";

const LAST_ID = 0xffff;
/** Ids come round, so one that is further behind than this is taken to be ahead. */
const MAX_BEHIND = 0x7fff;

/** The packet ids of one session's incoming messages. */
export class PacketSequence {
  #last = 0;
  /** How many ids have been passed, up to `MAX_BEHIND`. */
  #passed = 0;
  #isOrdered = true;
  /** The ids that were skipped over. If one comes after all, it is out of date. */
  readonly #skipped = new Set<number>();

  /** The last id that was taken. */
  get position(): number {
    return this.#last;
  }

  /** Whether a dropped message would show. */
  get isTelling(): boolean {
    return this.#isOrdered && this.#passed > 0;
  }

  /** How many ids lie between the last one taken and this packet's. */
  gapBefore({ qos, messageId }: Pick<IPublishPacket, "qos" | "messageId">): number {
    if (qos === 0 || !this.isTelling || this.#isBehind(messageId!)) return 0;
    // NATS starts again at 1 whenever it has nothing in flight.
    return messageId === 1 ? 0 : this.#distanceTo(messageId!) - 1;
  }

  /** Moves on to this packet, past any gap. Returns false for one that had been skipped over. */
  take(packet: Pick<IPublishPacket, "qos" | "dup" | "messageId">): boolean {
    const { qos, dup, messageId: id = 0 } = packet;
    if (qos === 0 || !this.#isOrdered) return true;
    if (this.#isBehind(id)) {
      this.#isOrdered = dup;
      return !(dup && this.#skipped.has(id));
    }
    const gap = this.gapBefore(packet);
    this.#isOrdered = gap === this.#distanceTo(id) - 1;
    for (let i = 0; i < gap; i++) this.#skipped.add((this.#last + i) % LAST_ID + 1);
    this.#skipped.delete(id);
    this.#passed = Math.min(this.#passed + gap + 1, MAX_BEHIND);
    this.#last = id;
    return true;
  }

  #distanceTo(id: number): number {
    return (id - this.#last + LAST_ID) % LAST_ID;
  }

  #isBehind(id: number): boolean {
    return (this.#last - id + LAST_ID) % LAST_ID < this.#passed;
  }
}
