/** Sends the outbox through a window, and sees each message through to its end across links. */

import type { QoS } from "./transport.ts";
import { LAST_PUBLISH_ID, type MqttLink } from "./link.ts";
import type { Outbox, Parcel } from "./outbox.ts";
import { Suspects } from "./suspects.ts";

/** Mosquitto's limit. Under 3.1.1 it acknowledges what goes beyond, and then drops it. */
const WINDOW = 20;
const PACKET_TOO_LARGE = 0x95;
/** After so many hang-ups in a row, a broker that grants only QoS 0 is taken to allow no more. */
const QOS_HANG_UPS = 2;

/** A message that has been sent, and that the broker has not finished acknowledging. */
interface Flight {
  readonly id: number;
  readonly parcel: Parcel;
  readonly qos: QoS;
  /** The broker has answered with PUBREC, so only the PUBREL may be repeated. */
  received: boolean;
  /** Its parcel has failed, and it only waits for its id to be freed. */
  withdrawn?: true;
}

/** Why the broker would drop the link over this message, if it has told us enough to know. */
function objection({ message }: Parcel, qos: QoS, { offers }: MqttLink): string | undefined {
  if (message.retain && offers.retainAvailable === false) return "it keeps no retained messages";
  const limit = offers.maximumPacketSize ?? 2 ** 28;
  if (message.payload.length + 3 * message.topic.length + 10 <= limit) return undefined;
  const body = message.payload.length + new TextEncoder().encode(message.topic).length +
    (qos > 0 ? 5 : 3);
  const size = 1 + Math.ceil(body.toString(2).length / 7) + body;
  return size > limit ? `its ${size} bytes are over the limit of ${limit}` : undefined;
}

/** The end of a sentence about a message that the broker refused with this code. */
function refusal({ message }: Parcel, code: number, link: MqttLink): string {
  if (code !== PACKET_TOO_LARGE) return `was refused by the broker: ${link.meaningOf(code)}`;
  return `was refused by the broker: its ${message.payload.length} bytes are over the limit, ` +
    "which in Mosquitto is message_size_limit";
}

/** The sending half of a session. */
export class Sender {
  /** In the order they were sent. */
  readonly #flights = new Map<number, Flight>();
  /** The flights of earlier links that this one has yet to repeat. */
  #toRepeat: Flight[] = [];
  /** The transport's own messages, which wait for neither the outbox nor the subscriptions. */
  #first: Parcel[] = [];
  #link: MqttLink | undefined;
  #hasBeenAnswered = false;
  #qosHangUps = 0;
  #lastId = 0;
  #exactlyOnceFlights = 0;
  /** How many subscriptions are in place on this link; -1 until the first are. */
  #subscribed = -1;
  readonly #suspects = new Suspects();

  constructor(private readonly outbox: Outbox, private readonly progressed: () => void) {}

  get isIdle(): boolean {
    return this.#flights.size === 0 && this.#first.length === 0 && this.outbox.first === undefined;
  }

  /** Names the answer that has been awaited longest. */
  get oldestUnanswered(): string | undefined {
    const flight = this.#flights.values().next().value;
    return flight && `${flight.received ? "pubcomp" : "answer"} ${flight.id}`;
  }

  /** Sends a transient parcel ahead of all others. */
  sendFirst(parcel: Parcel): void {
    this.#first.push(parcel);
    this.pump();
  }

  send(parcel: Parcel): void {
    this.outbox.add(parcel);
    this.pump(parcel);
    this.outbox.watchExpiry(parcel);
  }

  /** Settles what the last link left. Nothing of the outbox is sent until `subscribed`. */
  up(link: MqttLink): void {
    this.#link = link;
    this.#subscribed = -1;
    if (link.resumed) this.#toRepeat = [...this.#flights.values()];
    else this.#sessionLost();
    this.outbox.online();
  }

  /** Returns whether the link may have ended over a QoS that the broker does not allow. */
  down(byChoice: boolean): boolean {
    const { version, grantedQos } = this.#link!;
    const blamesQos = version === 4 && grantedQos === 0 && !this.#hasBeenAnswered &&
      this.#flights.size > 0;
    if (blamesQos) this.#qosHangUps++;
    else if (!byChoice) this.#blame();
    this.#link = undefined;
    this.#toRepeat = [];
    this.#first = [];
    for (const flight of this.#flights.values()) if (flight.parcel.transient) this.#land(flight);
    this.outbox.offline();
    return blamesQos;
  }

  /** The first `count` subscriptions are in place. */
  subscribed(count: number): void {
    this.#subscribed = count;
    this.pump();
  }

  /** Takes a PUBACK, PUBREC or PUBCOMP. */
  acknowledged(kind: "puback" | "pubrec" | "pubcomp", id: number, code = 0): void {
    const flight = this.#flights.get(id);
    if (flight === undefined) return;
    this.#hasBeenAnswered = true;
    if (!flight.parcel.transient) this.#suspects.clear(flight.parcel.message);
    // A PUBCOMP's only complaint is an unknown id, which means that an earlier PUBREL got through.
    const refused = code >= 0x80 && kind !== "pubcomp";
    if (kind === "pubrec" && !refused) return void (flight.received = true);
    this.#land(flight);
    if (!refused) flight.parcel.outcome.resolve();
    else flight.parcel.fail("refused", refusal(flight.parcel, code, this.#link!));
    this.pump();
    this.progressed();
  }

  /**
   * Sends what the window has room for. A `fresh` parcel has not waited, so cannot have expired.
   */
  pump(fresh?: Parcel): void {
    const link = this.#link;
    if (link === undefined) return;
    const window = Math.min(
      link.offers.receiveMaximum ?? WINDOW,
      this.#suspects.wantsSolo ? 1 : WINDOW,
    );
    while (this.#toRepeat.length > 0) {
      if (this.#flights.size - this.#toRepeat.length >= window) return;
      this.#repeat(this.#toRepeat.shift()!, link);
    }
    const limit = this.#highestQos(link);
    while (this.#first.length > 0) {
      if (this.#flights.size >= window) return;
      const parcel = this.#first.shift()!;
      this.#launch(parcel, Math.min(parcel.message.qos, limit) as QoS, link);
    }
    for (let parcel; (parcel = this.outbox.first) && parcel.follows <= this.#subscribed;) {
      const qos = Math.min(parcel.message.qos, limit) as QoS;
      if (qos === 0 ? link.congested : this.#flights.size >= window) return;
      // Mosquitto passes a QoS 2 message on only at its PUBREL, so a lesser one would overtake it.
      if (qos < 2 && this.#exactlyOnceFlights > 0) return;
      this.outbox.remove(parcel);
      const problem = objection(parcel, qos, link) ?? this.#suspects.objection(parcel.message);
      if (problem) parcel.fail("refused", `cannot be sent to this broker: ${problem}`);
      else if (parcel !== fresh && parcel.isExpired) parcel.expire();
      else this.#launch(parcel, qos, link);
    }
  }

  /** Fails everything that is left. */
  abandon(address: string): void {
    this.#link = undefined;
    for (const flight of this.#flights.values()) {
      this.#land(flight);
      flight.parcel.fail("closed", `was not confirmed by ${address} before the client closed`);
    }
    for (const parcel of this.outbox.clear()) {
      parcel.fail("closed", `could not be sent to ${address} before the client closed`);
    }
  }

  /**
   * MQTT 5 states the limit. Under 3.1.1 it shows in what subscriptions are granted, except that a
   * broker may grant QoS 0 and yet take any, as the embedded one does.
   */
  #highestQos({ version, offers, grantedQos }: MqttLink): number {
    if (version === 5) return offers.maximumQoS ?? 2;
    return grantedQos === 0 && this.#qosHangUps < QOS_HANG_UPS ? 2 : grantedQos;
  }

  #launch(parcel: Parcel, qos: QoS, link: MqttLink): void {
    if (qos === 0) {
      link.publish(0, parcel.message, qos, false);
      return parcel.outcome.resolve();
    }
    do this.#lastId = this.#lastId % LAST_PUBLISH_ID + 1; while (this.#flights.has(this.#lastId));
    const id = this.#lastId;
    this.#flights.set(id, { id, parcel, qos, received: false });
    if (qos === 2) this.#exactlyOnceFlights++;
    link.publish(id, parcel.message, qos, false);
  }

  #repeat(flight: Flight, link: MqttLink): void {
    const { id, parcel, qos } = flight;
    if (flight.received) return link.release(id);
    if (!parcel.isExpired) return link.publish(id, parcel.message, qos, true);
    parcel.expire();
    this.#withdraw(flight);
    if (qos === 2) link.release(id);
  }

  /** The broker may have a QoS 2 message after all, and only a PUBREL would then free its id. */
  #withdraw(flight: Flight): void {
    if (flight.qos === 2) flight.received = flight.withdrawn = true;
    else this.#land(flight);
  }

  #land({ id, qos }: Flight): void {
    this.#flights.delete(id);
    if (qos === 2) this.#exactlyOnceFlights--;
  }

  /** Nobody knows whether the flights arrived. Those that may safely arrive twice go again. */
  #sessionLost(): void {
    const again: Parcel[] = [];
    for (const flight of this.#flights.values()) {
      const { parcel } = flight;
      this.#land(flight);
      if (flight.withdrawn) continue;
      if (parcel.message.retain || parcel.message.qos < 2) again.unshift(parcel);
      else {
        parcel.fail(
          "lost",
          "may not have arrived: the session ended before the broker confirmed it, and it is " +
            "not sent again in case it did",
        );
      }
    }
    for (const parcel of again) this.outbox.putBack(parcel);
  }

  #blame(): void {
    const oldest = this.#flights.values().find((flight) => !flight.received);
    if (oldest === undefined || oldest.parcel.transient || this.#toRepeat.includes(oldest)) return;
    const verdict = this.#suspects.blame(oldest.parcel.message);
    if (verdict === undefined) return;
    oldest.parcel.fail("refused", `was given up: ${verdict}`);
    this.#withdraw(oldest);
  }
}
