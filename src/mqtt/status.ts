/** Puts the state of a connection into words. */

import { messageOf, printable, quote } from "../value/printable.ts";
import type { Settings } from "./settings.ts";

/** Why there is no connection. The transport keeps trying, except after `unusable`. */
export type Cause =
  /** Nothing answered, or what answered was not an MQTT broker. */
  | "unreachable"
  /** The broker refused the user name or password, or wants one. */
  | "login"
  /** Either side does not trust the other's certificate. */
  | "certificate"
  /** Another client has the same id. */
  | "duplicate-id"
  /** The broker refused the connection for another reason. */
  | "refused"
  /** A working link broke. */
  | "lost"
  /** A permission is missing, or the MQTT library could not be loaded. */
  | "unusable";

/** What went wrong. `message` is one printable sentence that names the broker, with no password. */
export interface Trouble {
  readonly cause: Cause;
  readonly message: string;
}

/** A change in the state of a connection. */
export type Status =
  | { readonly connected: true; readonly protocol: "5" | "3.1.1"; readonly message: string }
  | { readonly connected: false } & Trouble;

/** The default home of status lines. A connection that can never work is an uncaught error. */
export function logStatus(status: Status): void {
  if (!status.connected && status.cause === "unusable") {
    return reportError(new Error(status.message));
  }
  console.error("%s", `qth-yarp: ${status.message}${status.connected ? "" : " Retrying."}`);
}

/** How a link ended, or failed to start. */
export interface LinkEnding {
  /** The code of the broker's CONNACK or DISCONNECT, and its meaning. */
  readonly code?: number;
  readonly meaning?: string;
  /** With neither this nor a code, the other end just closed the connection. */
  readonly error?: Error & { code?: unknown };
}

const LOGIN_CODES = [4, 5, 134, 135];
export const SESSION_TAKEN_OVER = 142;

const SYSTEM_ERRORS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ECONNRESET: "the other end closed the connection",
  EPIPE: "the other end closed the connection",
  ENOTFOUND: "the host name is not known",
  EAI_AGAIN: "the host name could not be looked up",
  EHOSTUNREACH: "there is no route to the host",
  ENETUNREACH: "the network is down",
  ETIMEDOUT: "it does not answer",
};

/** Whether the other end hung up without a word. */
export function isHangUp({ code, error }: LinkEnding): boolean {
  return code === undefined &&
    (error === undefined || error.code === "ECONNRESET" || error.code === "EPIPE");
}

function detail({ meaning, error }: LinkEnding): string {
  if (meaning !== undefined) return `it said ${quote(meaning)}`;
  if (error === undefined) return SYSTEM_ERRORS.ECONNRESET;
  return SYSTEM_ERRORS[`${error.code}`] ?? printable(messageOf(error).trim().replace(/\.$/, ""));
}

/** Explains an attempt that failed. */
export function explainFailure(ending: LinkEnding, settings: Settings): Trouble {
  const { address, username, certFile, protocol } = settings;
  if (ending.code !== undefined) {
    if (!LOGIN_CODES.includes(ending.code)) {
      const message = `The broker at ${address} refused the connection: ${detail(ending)}.`;
      return { cause: "refused", message };
    }
    const advice = username === undefined
      ? "without a user name: set QTH_USERNAME and QTH_PASSWORD"
      : `of ${quote(username)}: check the user name and password`;
    return { cause: "login", message: `The broker at ${address} refused the login ${advice}.` };
  }
  if (/^Requires net access/.test(ending.error?.message ?? "")) {
    return { cause: "unusable", message: `Cannot connect to ${address}: ${detail(ending)}.` };
  }
  const secure = protocol === "mqtts" || protocol === "wss";
  const clue = secure && ending.error ? `${ending.error.code} ${ending.error.message}` : "";
  if (/alert/i.test(clue) && /certificate|unknown.?ca|handshake.?failure|decrypt/i.test(clue)) {
    const problem = certFile === undefined
      ? "wants a client certificate: set QTH_CERT_FILE and QTH_KEY_FILE"
      : `refused the client certificate ${quote(certFile)}`;
    return { cause: "certificate", message: `The broker at ${address} ${problem}.` };
  }
  if (/cert|issuer|signature/i.test(clue)) {
    const message = `The certificate of ${address} is not trusted (${detail(ending)}): ` +
      "check the host name, and name its authority in QTH_CA_FILE.";
    return { cause: "certificate", message };
  }
  const hint = isHangUp(ending) ? `, so it is down or does not speak ${protocol} there` : "";
  const message = `Cannot reach the broker at ${address}: ${detail(ending)}${hint}.`;
  return { cause: "unreachable", message };
}

/** Explains the end of a link that was up. */
export function explainLoss(ending: LinkEnding, { address }: Settings): Trouble {
  return { cause: "lost", message: `Lost the connection to ${address}: ${detail(ending)}.` };
}

/** Explains being thrown off by a namesake. Not every broker says so, and then it is a guess. */
export function explainDuplicate(clientId: string, certain: boolean, address: string): Trouble {
  const message = `The broker at ${address} ${
    certain ? "closed the connection" : "keeps closing the connection, probably"
  } because of a duplicate client id: give each client that uses ${quote(clientId)} its own.`;
  return { cause: "duplicate-id", message };
}
