/** Keeps a link up: chooses the protocol version, retries with back-off, and reports the state. */

import type { Packet } from "mqtt";
import { messageOf, printable } from "../value/printable.ts";
import { suffixOf } from "./client_id.ts";
import type { Session } from "./transport.ts";
import { type Certificates, readCertificates } from "./certificates.ts";
import { type Library, Link } from "./link.ts";
import { ENV_FLAGS, missingPermission, type Settings } from "./settings.ts";
import {
  type Ending,
  explainDuplicate,
  explainFailure,
  explainLoss,
  isHangUp,
  SESSION_TAKEN_OVER,
  type Status,
  type Trouble,
} from "./status.ts";

const UNSUPPORTED_VERSION = [1, 132];
/** A link that lasts this long has worked. */
const STEADY = 3000;
/** A namesake is taken to reconnect within this long. */
const NAMESAKE_RETRY = 15_000;
/** How long to wait for the broker to accept. Giving up early finds a rebooted host sooner. */
const PATIENT = 10_000;
const HASTY = 1500;

/**
 * The milliseconds from one attempt to the next. The jitter keeps a house of scripts out of step.
 */
export function backOff(failures: number, ceiling: number): number {
  return Math.min(25 * 2 ** failures, ceiling) * (1 + Math.random()) / 2;
}

/** What a dialer tells its owner. */
export interface DialerListener {
  up(link: Link): void;
  packet(packet: Packet): void;
  drained(): void;
  /** The link that was up has ended. */
  down(): void;
  /** An attempt has failed. */
  failed(): void;
  status(status: Status): void;
}

/**
 * The tries of one attempt. A broker without MQTT 5 should say so, but some just hang up, as does a
 * port forwarder whose broker is down. So after a hang-up 3.1.1 is only probed, and is used if the
 * broker answers that and then hangs up on MQTT 5 again.
 */
type Step = "5" | "probe" | "5 again" | "3.1.1";

/** Connects, and reconnects until stopped. */
export class Dialer {
  #certificates: Certificates;
  #library: Library | undefined;
  #link: Link | undefined;
  #upSince: number | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #stopped = false;
  /** Until when the broker keeps the session. A new process has none, so it gets no old events. */
  #resumableUntil = -Infinity;
  #failures = 0;
  #timeout = PATIENT;
  /** Links in a row that the broker closed soon, and that came straight back. */
  #shortLived = 0;
  #trouble: Trouble | undefined;

  /** @throws If a TLS file is bad. */
  constructor(
    private readonly settings: Settings,
    private readonly session: Session,
    private readonly listener: DialerListener,
  ) {
    this.#certificates = readCertificates(settings);
  }

  /** Loads MQTT.js and starts the first attempt. */
  async start(): Promise<void> {
    try {
      this.#library = await import("mqtt");
    } catch (thrown) {
      const message = thrown instanceof Deno.errors.NotCapable
        ? missingPermission(ENV_FLAGS).message
        : `Cannot load the MQTT library: ${printable(messageOf(thrown))}`;
      this.listener.failed();
      return this.#report({ cause: "unusable", message });
    }
    this.#try("5");
  }

  /** Stops for good. Unless it is `graceful`, the broker will send the will. */
  async stop(graceful: boolean): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    if (graceful && this.#upSince !== undefined) await this.#link!.leave(HASTY);
    else this.#link?.destroy();
  }

  #try(step: Step): void {
    if (this.#stopped) return;
    const { settings, session, listener } = this;
    const started = performance.now();
    const version = step === "5" || step === "5 again" ? 5 : 4;
    // A session under 3.1.1 never expires, so each crash would leave one filling up on the broker.
    const resume = version === 5 && started < this.#resumableUntil;
    const timeout = this.#failures % 16 === 15 ? PATIENT : this.#timeout;
    const certificates = this.#certificates;
    const request = { settings, certificates, session, version, resume, timeout } as const;
    try {
      this.#link = new Link(this.#library!, request, {
        accepted: (link) => {
          if (step === "probe") {
            return queueMicrotask(() => link.leave(HASTY).then(() => this.#try("5 again")));
          }
          this.#timeout = Math.min(Math.max(HASTY, 4 * (performance.now() - started)), PATIENT);
          this.#accepted(link);
        },
        packet: listener.packet,
        drained: listener.drained,
        ended: (ending) => {
          if (this.#upSince !== undefined) return this.#lost(ending);
          if (version === 4) return this.#failed(ending, started);
          if (UNSUPPORTED_VERSION.includes(ending.code!)) return this.#try("3.1.1");
          // A probe would wipe the session.
          if (!isHangUp(ending) || resume) return this.#failed(ending, started);
          this.#try(step === "5" ? "probe" : "3.1.1");
        },
      });
    } catch (thrown) {
      this.#failed({ error: thrown as Error }, started);
    }
  }

  #accepted(link: Link): void {
    this.#upSince = performance.now();
    const announce = (): void => {
      this.#trouble = undefined;
      const protocol = link.version === 5 ? "5" : "3.1.1";
      const message = `Connected to ${this.settings.address} (MQTT ${protocol}).`;
      this.listener.status({ connected: true, protocol, message });
    };
    // Two namesakes throw each other off for ever, which is one state and not a stream of changes.
    if (this.#trouble?.cause === "duplicate-id") this.#timer = setTimeout(announce, STEADY);
    else announce();
    if (!this.#stopped) this.listener.up(link);
  }

  #lost(ending: Ending): void {
    const { settings, session: { clientId } } = this;
    const now = performance.now();
    const lasted = now - this.#upSince!;
    this.#upSince = undefined;
    clearTimeout(this.#timer);
    this.#shortLived = lasted > NAMESAKE_RETRY || !isHangUp(ending) ? 0 : this.#shortLived + 1;
    const takenOver = ending.code === SESSION_TAKEN_OVER;
    const suspect = this.#shortLived >= 3 && suffixOf(clientId) === undefined;
    const kept = this.#link!.version === 5 && !takenOver;
    const expiry = this.#link!.offers.sessionExpiryInterval ?? settings.sessionExpiry;
    this.#resumableUntil = kept ? now + Math.min(expiry, settings.sessionExpiry) * 1000 : -Infinity;
    if (lasted >= STEADY) this.#failures = 0;
    this.listener.down();
    this.#retry(
      takenOver || suspect
        ? explainDuplicate(clientId, takenOver, settings.address)
        : explainLoss(ending, settings),
    );
  }

  #failed(ending: Ending, started: number): void {
    this.#shortLived = 0;
    this.listener.failed();
    this.#retry(explainFailure(ending, this.settings), performance.now() - started);
  }

  #retry(trouble: Trouble, waited = 0): void {
    if (this.#stopped || trouble.cause === "unusable") return this.#report(trouble);
    const denied = trouble.cause === "login" || trouble.cause === "certificate";
    // Quickest while the will and the session can be saved, slowest when the broker has said no.
    const urgent = performance.now() < this.#resumableUntil && trouble.cause !== "duplicate-id";
    const ceiling = denied ? 5000 : urgent ? 250 : 1000;
    this.#timer = setTimeout(() => {
      try {
        this.#certificates = readCertificates(this.settings);
      } catch {
        // They are read again in case they were renewed. Halfway through that, the old ones serve.
      }
      this.#try("5");
    }, Math.max(backOff(this.#failures++, ceiling) - waited, 0));
    this.#report(trouble);
  }

  #report(trouble: Trouble): void {
    const before = this.#trouble?.cause;
    if (this.#stopped || trouble.cause === before) return;
    if (trouble.cause === "unreachable" && before === "lost") return;
    this.#trouble = trouble;
    this.listener.status({ connected: false, ...trouble });
  }
}
