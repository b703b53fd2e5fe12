/**
 * Decides, for each message of a session, whether to deliver it: once, and never after a newer one.
 *
 * When a client reads too slowly, Mosquitto drops packets, but keeps those at QoS 1 and 2 in the
 * session and sends them at the next reconnect, which may be days later. So at the first sign of a
 * gap the newer message is left unacknowledged and the session is resumed at once, which brings
 * them all in order. What even that does not bring is reported as lost.
 */

import type { IPublishPacket } from "mqtt";
import { PacketSequence } from "./packet_sequence.ts";
import { Receipts } from "./receipts.ts";

const REMEDY = "raise max_queued_messages if the broker is Mosquitto";

/** What an {@linkcode Intake} needs of its transport. */
export interface IntakeOwner {
  /** How long a gap may be without meaning anything. */
  harmlessGap(): number;
  /** A gap has shown. This is the last chance to explain it by `expectGap`. */
  gapShown(): void;
  /** Ends the link and resumes the session. Returns false if there is no session to resume. */
  resume(): boolean;
  /** Messages were dropped: they are now coming late, or they are `lost`. */
  dropped(text: string, lost: boolean): void;
}

/** Whose messages a gap may hold: only a replay's, or also those of other subscriptions. */
export type GapContents = "replay" | "mixed";

/** The receiving half of a session. */
export class Intake {
  readonly receipts: Receipts = new Receipts();
  readonly #sequence = new PacketSequence();
  #expectedGap: GapContents | undefined;
  /** The session was resumed because of a gap, and nothing of that gap has come since. */
  #isRetrying = false;
  /** How many messages of the gap have yet to come. */
  #late = 0;
  #hasReportedLate = false;

  constructor(private readonly owner: IntakeOwner) {}

  /** Whether a dropped message would be noticed, once another follows it. */
  get seesGaps(): boolean {
    return this.#sequence.isTelling;
  }

  /**
   * A replay was cut short, and will be read by other means. That explains a gap before the next
   * new message, however late it comes, and no later gap.
   */
  expectGap(contents: GapContents): void {
    this.#expectedGap = contents;
  }

  /** Whether to deliver a message. `isLive` is false for replays and the transport's own. */
  accepts(packet: IPublishPacket, isLive: boolean): boolean {
    const gap = this.#sequence.gapBefore(packet);
    if (gap > 0 && gap > this.owner.harmlessGap()) {
      this.owner.gapShown();
      if (!this.#isRetrying && this.owner.resume()) {
        this.#isRetrying = true;
        this.#late = gap;
        return false;
      }
      this.#giveUp(gap);
    }
    const before = this.#sequence.position;
    if (!this.#sequence.take(packet) || !this.receipts.isNew(packet)) return false;
    if (this.#sequence.position === before) return true;
    if (!packet.dup) this.#expectedGap = undefined;
    this.#advanced(isLive);
    return true;
  }

  #giveUp(count: number): void {
    this.#late = 0;
    if (this.#expectedGap === "replay") return;
    const detail = this.#expectedGap === "mixed"
      ? "while it replayed a large retained set. The set is read again, but any events of other " +
        "subscriptions among them are lost"
      : "which came faster than it took them, or while it was away. They are lost";
    const text = `The broker dropped ${count} of this client's messages, ${detail}: ${REMEDY}.`;
    this.owner.dropped(text, true);
  }

  #advanced(isLive: boolean): void {
    this.#isRetrying = false;
    if (this.#late === 0) return void (this.#hasReportedLate = false);
    if (isLive && !this.#hasReportedLate) {
      this.#hasReportedLate = true;
      const text = `The broker held back ${this.#late} of this client's messages, which came ` +
        `faster than it took them. They follow now, late but in order: ${REMEDY}.`;
      this.owner.dropped(text, false);
    }
    this.#late--;
  }
}
