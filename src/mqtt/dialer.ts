/** Keeps a link up: chooses the protocol version, retries with back-off, and reports the state. */

import type { Packet } from "mqtt";
import { messageOf, printable } from "../value/printable.ts";
import { suffixOf } from "./client_id.ts";
import type { Session } from "./transport.ts";
import { type Certificates, readCertificates } from "./certificates.ts";
import { type LinkRequest, MqttLink, type Will } from "./link.ts";
import { loadMqtt, type MqttLibrary } from "./mqttjs_internals.ts";
import { ENV_FLAGS, missingPermission, type Settings } from "./settings.ts";
import {
  explainDuplicate,
  explainFailure,
  explainLoss,
  isHangUp,
  type LinkEnding,
  SESSION_TAKEN_OVER,
  type Status,
  type Trouble,
} from "./status.ts";

const UNSUPPORTED_VERSION = [1, 132];
const RETAIN_NOT_SUPPORTED = 154;
const QOS_NOT_SUPPORTED = 155;
/** A link that lasts this long has worked. */
const STEADY = 3000;
/** A namesake is taken to reconnect within this long. */
const NAMESAKE_RETRY = 15_000;
/** How long to wait for the broker to accept. Giving up early finds a rebooted host sooner. */
const PATIENT = 10_000;
const HASTY = 1500;
/** How long the broker has to read the last acknowledgements, before its session is resumed. */
const SUSPEND_PATIENCE = 250;

/**
 * The milliseconds from one attempt to the next. The jitter keeps a house of scripts out of step.
 */
export function backOff(failures: number, ceiling: number): number {
  return Math.min(25 * 2 ** failures, ceiling) * (1 + Math.random()) / 2;
}

/** What a dialer tells its owner. */
export interface DialerListener {
  up(link: MqttLink): void;
  packet(packet: Packet): void;
  drained(): void;
  /** The link that was up has ended: by itself, or `byChoice` of {@linkcode Dialer.resume}. */
  down(byChoice: boolean): void;
  /** An attempt has failed. */
  failed(): void;
  status(status: Status): void;
}

/**
 * The tries of one attempt. A broker without MQTT 5 should say so, but some just hang up, as does a
 * port forwarder whose broker is down. So after a hang-up 3.1.1 is only probed, and is used if the
 * broker answers that and then hangs up on MQTT 5 again. Under 3.1.1 a hang-up is also how a will
 * is refused, and a lesser will is probed and adopted in the same way.
 */
type DialStep = "5" | "probe" | "5 again" | "3.1.1" | "probe will" | "3.1.1 again";

/** Connects, and reconnects until stopped. */
export class Dialer {
  #certificates: Certificates;
  #library: MqttLibrary | undefined;
  #link: MqttLink | undefined;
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
  /** The will, less what the broker has refused. */
  #will: Will | undefined;
  #isResuming = false;

  /** @throws If a TLS file is bad. */
  constructor(
    private readonly settings: Settings,
    private readonly session: Session,
    private readonly listener: DialerListener,
  ) {
    this.#certificates = readCertificates(settings);
    this.#will = this.#fullWill;
  }

  /** Loads MQTT.js and starts the first attempt. */
  async start(): Promise<void> {
    try {
      this.#library = await loadMqtt();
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

  /** Whether the broker would keep the session of the present link. */
  get canResume(): boolean {
    return this.#sessionLife > 0;
  }

  /** Ends the link and comes straight back to its session. That is no change of state to report. */
  resume(): void {
    this.#resumableUntil = performance.now() + this.#sessionLife;
    this.#upSince = undefined;
    this.#isResuming = true;
    clearTimeout(this.#timer);
    this.#link!.suspend(SUSPEND_PATIENCE).then(() => this.#try("5"));
    this.listener.down(true);
  }

  /** For how many milliseconds the broker keeps the session once the present link has ended. */
  get #sessionLife(): number {
    const { version, offers } = this.#link!;
    const asked = this.settings.sessionExpiry;
    return version === 5 ? Math.min(offers.sessionExpiryInterval ?? asked, asked) * 1000 : 0;
  }

  /** `lesser` is the will that is being probed, or that a probe has shown to be accepted. */
  #try(step: DialStep, lesser?: Will): void {
    if (this.#stopped) return;
    const { settings, session: { clientId }, listener } = this;
    const started = performance.now();
    const version = step === "5" || step === "5 again" ? 5 : 4;
    // A session under 3.1.1 never expires, so each crash would leave one filling up on the broker.
    const resume = version === 5 && started < this.#resumableUntil;
    const timeout = this.#failures % 16 === 15 ? PATIENT : this.#timeout;
    const will = step === "probe will" ? lesser : this.#will;
    const [library, certificates] = [this.#library!, this.#certificates];
    const request: LinkRequest = {
      library,
      settings,
      certificates,
      clientId,
      will,
      version,
      resume,
      timeout,
    };
    try {
      this.#link = new MqttLink(request, {
        accepted: (link) => {
          if (step === "probe" || step === "probe will") {
            const next = step === "probe" ? "5 again" : "3.1.1 again";
            return queueMicrotask(() => link.leave(HASTY).then(() => this.#try(next, lesser)));
          }
          this.#timeout = Math.min(Math.max(HASTY, 4 * (performance.now() - started)), PATIENT);
          this.#accepted(link);
        },
        packet: listener.packet,
        drained: listener.drained,
        ended: (ending) => {
          if (this.#upSince !== undefined) return this.#lost(ending);
          const next = this.#afterRefusal(step, ending, request, lesser);
          if (next) this.#try(...next);
          else this.#failed(ending, started);
        },
      });
    } catch (thrown) {
      this.#failed({ error: thrown as Error }, started);
    }
  }

  /** What to try at once after the broker has turned a request down, if there is anything. */
  #afterRefusal(
    step: DialStep,
    ending: LinkEnding,
    { version, will, resume }: LinkRequest,
    lesser: Will | undefined,
  ): [DialStep, Will?] | undefined {
    if (version === 5) {
      if (UNSUPPORTED_VERSION.includes(ending.code!)) return ["3.1.1"];
      if (ending.code === QOS_NOT_SUPPORTED && will?.qos) this.#will = { ...will, qos: 0 };
      if (ending.code === RETAIN_NOT_SUPPORTED && will?.retain) {
        this.#will = { ...will, retain: false };
      }
      if (this.#will !== will) return [step];
      // A probe would wipe the session.
      return isHangUp(ending) && !resume ? [step === "5" ? "probe" : "3.1.1"] : undefined;
    }
    if (step === "probe" || !isHangUp(ending) || !will?.retain) return undefined;
    if (step !== "3.1.1 again") {
      return ["probe will", will.qos > 0 ? { ...will, qos: 0 } : { ...will, retain: false }];
    }
    this.#will = lesser;
    return ["3.1.1"];
  }

  /** The will to ask for, of a broker that allows it. */
  get #fullWill(): Will | undefined {
    const { willTopic: topic, willPayload: payload = "", silent, qos } = this.session;
    if (topic === undefined || silent) return undefined;
    return { topic, payload, qos: (qos ?? this.settings.qos) === 0 ? 0 : 1, retain: true };
  }

  #accepted(link: MqttLink): void {
    this.#upSince = performance.now();
    const announce = (): void => {
      this.#trouble = undefined;
      const protocol = link.version === 5 ? "5" : "3.1.1";
      const message = `Connected to ${this.settings.address} (MQTT ${protocol}).`;
      this.listener.status({ connected: true, protocol, message });
    };
    // Two namesakes throw each other off for ever, which is one state and not a stream of changes.
    if (this.#trouble?.cause === "duplicate-id") this.#timer = setTimeout(announce, STEADY);
    else if (!this.#isResuming) announce();
    this.#isResuming = false;
    if (!this.#stopped) this.listener.up(link);
  }

  #lost(ending: LinkEnding): void {
    const { settings, session: { clientId } } = this;
    const now = performance.now();
    const lasted = now - this.#upSince!;
    this.#upSince = undefined;
    clearTimeout(this.#timer);
    this.#shortLived = lasted > NAMESAKE_RETRY || !isHangUp(ending) ? 0 : this.#shortLived + 1;
    const takenOver = ending.code === SESSION_TAKEN_OVER;
    const suspect = this.#shortLived >= 3 && suffixOf(clientId) === undefined;
    this.#resumableUntil = takenOver ? -Infinity : now + this.#sessionLife;
    if (lasted >= STEADY) this.#failures = 0;
    this.listener.down(false);
    this.#retry(
      takenOver || suspect
        ? explainDuplicate(clientId, takenOver, settings.address)
        : explainLoss(ending, settings),
    );
  }

  #failed(ending: LinkEnding, started: number): void {
    this.#shortLived = 0;
    this.#isResuming = false;
    this.#will = this.#fullWill; // The broker may come back with other limits.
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
