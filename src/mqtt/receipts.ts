import type { IPublishPacket } from "mqtt";

/** Two generations of this many ids are well short of the 65,535 after which they come round. */
const GENERATION = 16_384;

/**
 * Tells a new message from one that the broker repeats, within one session.
 *
 * MQTT says that a QoS 2 id is free again at its PUBREL. But if a link breaks while Mosquitto is
 * repeating its PUBRELs, it goes back to repeating the PUBLISHes. So released ids are remembered
 * for a while too, which is safe with a broker that takes its ids in rising order.
 */
export class Receipts {
  readonly #unreleased = new Set<number>();
  #released = new Set<number>();
  #releasedEarlier = new Set<number>();
  #lastId = 0;
  #idsRise = true;

  /** Notes a PUBLISH, and returns whether it should be delivered. */
  isNew({ qos, dup, messageId: id }: Pick<IPublishPacket, "qos" | "dup" | "messageId">): boolean {
    if (qos === 0 || id === undefined) return true;
    if (!dup) {
      const cameRound = this.#lastId - id > 2 * GENERATION;
      if (id <= this.#lastId && !cameRound) this.#idsRise = false;
      this.#lastId = id;
    }
    if (qos === 1) return true;
    // An id whose PUBREL the broker dropped is used again when the ids have come round.
    if (this.#unreleased.has(id)) return !dup && this.#idsRise;
    this.#unreleased.add(id);
    return !(dup && this.#idsRise && (this.#released.has(id) || this.#releasedEarlier.has(id)));
  }

  /** Notes a PUBREL. */
  release(id: number): void {
    this.#unreleased.delete(id);
    if (this.#released.add(id).size >= GENERATION) this.age();
  }

  /**
   * Call it when a ping is answered: the broker has then had the PUBCOMPs from before the last one.
   */
  age(): void {
    this.#releasedEarlier = this.#released;
    this.#released = new Set();
  }
}
