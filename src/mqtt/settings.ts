/** Turns connection options and the `QTH_*` environment into checked settings. */

import { type Duration, milliseconds } from "../time/duration.ts";
import { quote } from "../value/printable.ts";
import type { ConnectionOptions, QoS } from "./transport.ts";

const DEFAULT_PORTS = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };

type Protocol = keyof typeof DEFAULT_PORTS;

/** Reads an environment variable. */
export type Environment = (name: string) => string | undefined;

interface Endpoint {
  readonly protocol: Protocol;
  /** An IPv6 address has its brackets. */
  readonly host: string;
  readonly port: number;
  /** The path and query of a WebSocket URL. */
  readonly path: string;
  readonly username?: string;
  readonly password?: string;
}

/** Everything needed to connect. Times are whole seconds, as in MQTT. */
export interface Settings extends Endpoint {
  /** The broker's URL without login or query, fit to print. */
  readonly address: string;
  /** False if no option or variable named a broker, so that this is the default one. */
  readonly configured: boolean;
  readonly caFile?: string;
  readonly certFile?: string;
  readonly keyFile?: string;
  readonly keepalive: number;
  readonly willDelay: number;
  readonly sessionExpiry: number;
  readonly queueLimit: number;
  readonly qos: QoS;
}

/** The error for a Deno permission that connecting needs. */
export function missingPermission(flags: string, cause?: unknown): Error {
  return new Error(`Connecting to the broker needs a permission: run Deno with ${flags}.`, {
    cause,
  });
}

/** MQTT.js reads variables of its own when it loads, and `--ignore-env` shows it none. */
export const ENV_FLAGS = "--allow-env='QTH_*' --ignore-env";

/** Reads a variable of this process. */
export function readEnvironment(name: string): string | undefined {
  try {
    return Deno.env.get(name);
  } catch (thrown) {
    throw missingPermission(ENV_FLAGS, thrown);
  }
}

/** The QoS that `QTH_QOS` asks for, or else 2. */
export function qosFromEnvironment(environment: Environment = readEnvironment): QoS {
  const text = environment("QTH_QOS")?.trim() || "2";
  if (/^[012]$/.test(text)) return Number(text) as QoS;
  throw new RangeError(`QTH_QOS must be 0, 1 or 2, but is ${quote(text)}.`);
}

function checkPort(port: unknown, source: string): number {
  const number = typeof port === "string" && /^\s*\d+\s*$/.test(port) ? Number(port) : port;
  if (typeof number === "number" && Number.isInteger(number) && number >= 1 && number <= 65_535) {
    return number;
  }
  throw new RangeError(`${source} must be a whole number from 1 to 65535, but is ${quote(port)}.`);
}

/** Quotes what was meant as a URL or host, without whatever in it may be a secret. */
function quoteAddress(text: string): string {
  const withoutLogin = text.replace(/^([a-z]+:\/\/)?.*@/is, "$1…@");
  // What follows a colon and is no port may be a password that has lost its @.
  return quote(withoutLogin.replace(/\?.*/s, "?…").replace(/:(?!\/\/|[\d:]*([\]/?]|$)).*/s, ":…"));
}

function checkHost(text: string, source: string): string {
  const name = text.trim();
  const host = /^[\da-f.]*:[\da-f.]*:[\da-f:.]*$/i.test(name) ? `[${name}]` : name;
  const url = /^(\[.*\]|[^\s:/\\@?#]+)$/.test(host) ? URL.parse(`http://${host}`) : null;
  if (url) return url.hostname;
  throw new TypeError(
    `${source} must be a host name or address alone, but is ${quoteAddress(text)}: ` +
      "give the port separately, or use the url option or QTH_URL.",
  );
}

function parseUrl(text: string, source: string): Endpoint {
  const url = URL.parse(text.trim());
  const protocol = url?.protocol.slice(0, -1) as Protocol;
  // An @ after the host means that a bare / ? or # in the password cut the login short.
  if (
    !url?.hostname || !Object.hasOwn(DEFAULT_PORTS, protocol) ||
    (url.pathname + url.search + url.hash).includes("@")
  ) {
    throw new TypeError(
      `${source} must be an mqtt, mqtts, ws or wss URL, such as "mqtt://hub.local:1883", with a ` +
        `port up to 65535 and any login percent-encoded, but is ${quoteAddress(text)}.`,
    );
  }
  const decode = (part: string): string | undefined => {
    try {
      return decodeURIComponent(part) || undefined;
    } catch {
      throw new TypeError(`The login in ${quoteAddress(text)} has a bare %: write it as %25.`);
    }
  };
  return {
    protocol,
    host: checkHost(url.hostname, `The host in ${source.replace("The", "the")}`),
    port: checkPort(url.port || DEFAULT_PORTS[protocol], `The port in ${quoteAddress(text)}`),
    path: protocol.startsWith("ws") ? url.pathname + url.search : "",
    username: decode(url.username),
    password: decode(url.password),
  };
}

function seconds(duration: Duration | undefined, name: string, least: number): number | undefined {
  if (duration === undefined) return undefined;
  const whole = Math.ceil(milliseconds(duration, `The option ${name}`) / 1000);
  const most = name === "keepalive" ? 65_535 : 2 ** 32 - 2;
  if (whole >= least && whole <= most) return whole;
  throw new RangeError(
    `The option ${name} must be from ${least} to ${most} seconds, but is ${quote(duration)}.`,
  );
}

function limits(
  options: ConnectionOptions,
): Pick<Settings, "keepalive" | "willDelay" | "sessionExpiry" | "queueLimit"> {
  const expiry = seconds(options.sessionExpiry, "sessionExpiry", 0);
  const willDelay = seconds(options.willDelay, "willDelay", 0) ?? Math.min(3, expiry ?? 3);
  const sessionExpiry = expiry ?? Math.max(10, willDelay);
  if (willDelay > sessionExpiry) {
    throw new RangeError(
      `The option willDelay, ${quote(options.willDelay)}, must not be longer than sessionExpiry, ` +
        `${quote(options.sessionExpiry)}, since the will is sent when the session ends.`,
    );
  }
  const { queueLimit = 100_000 } = options;
  if (!(Number.isInteger(queueLimit) || queueLimit === Infinity) || queueLimit < 0) {
    throw new RangeError(
      `The option queueLimit must be a whole number, 0 or more, but is ${quote(queueLimit)}.`,
    );
  }
  const keepalive = seconds(options.keepalive, "keepalive", 1) ?? 10;
  return { keepalive, willDelay, sessionExpiry, queueLimit };
}

/**
 * Options win over variables, and an empty variable counts as unset. Reads no file.
 *
 * @throws If a setting is bad. The error names the option or variable, and never a password.
 */
export function resolveSettings(
  options: ConnectionOptions = {},
  environment: Environment = readEnvironment,
): Settings {
  const variable = (name: string): string | undefined => environment(name) || undefined;
  const text = (key: keyof ConnectionOptions, name: string): string | undefined => {
    const given = options[key];
    if (given === undefined || typeof given === "string") return given ?? variable(name);
    const found = key === "password" || key === "url" ? `of type ${typeof given}` : quote(given);
    throw new TypeError(`The option ${key} must be text, but is ${found}.`);
  };
  const source = (key: keyof ConnectionOptions, name: string): string =>
    options[key] === undefined ? name : `The option ${key}`;

  const direct = options.host !== undefined || options.port !== undefined;
  if (direct && options.url !== undefined) {
    throw new TypeError("Give either the option url, or host and port, but not both.");
  }
  const url = direct ? undefined : text("url", "QTH_URL");
  const fromUrl = url === undefined ? undefined : parseUrl(url, source("url", "QTH_URL"));
  const plain = fromUrl?.protocol === "mqtt" || fromUrl?.protocol === "ws";

  const file = (key: "caFile" | "certFile" | "keyFile", name: string): string | undefined => {
    // A plain URL given as an option overrides the environment's TLS along with its broker.
    if (plain && options.url !== undefined && options[key] === undefined) return undefined;
    const path = text(key, name);
    if (path === undefined || !plain) return path;
    throw new TypeError(
      `${source(key, name)} is for TLS, but ${quoteAddress(url!)} is not: ` +
        `write ${fromUrl.protocol}s:// instead.`,
    );
  };
  const caFile = file("caFile", "QTH_CA_FILE");
  const certFile = file("certFile", "QTH_CERT_FILE");
  const keyFile = file("keyFile", "QTH_KEY_FILE");
  if ((certFile === undefined) !== (keyFile === undefined)) {
    throw new TypeError(
      "A client certificate needs both certFile (QTH_CERT_FILE) and keyFile (QTH_KEY_FILE), " +
        `but only ${quote(certFile ?? keyFile)} is given.`,
    );
  }

  const host = text("host", "QTH_HOST");
  const port = options.port ?? variable("QTH_PORT");
  const protocol = (caFile ?? certFile) === undefined ? "mqtt" : "mqtts";
  const endpoint: Endpoint = fromUrl ?? {
    protocol,
    host: checkHost(host ?? "localhost", source("host", "QTH_HOST")),
    port: checkPort(port ?? DEFAULT_PORTS[protocol], source("port", "QTH_PORT")),
    path: "",
  };
  const login = (key: "username" | "password", name: string): string | undefined =>
    (options[key] === undefined ? endpoint[key] : undefined) ?? text(key, name);
  const username = login("username", "QTH_USERNAME");
  const password = login("password", "QTH_PASSWORD");
  if (password !== undefined && username === undefined) {
    throw new TypeError("A password needs a user name: set the option username or QTH_USERNAME.");
  }

  for (const [name, secret] of Object.entries({ "user name": username, password })) {
    if (new TextEncoder().encode(secret).length <= 65_535) continue;
    throw new RangeError(`The ${name} is over MQTT's limit of 65,535 bytes.`);
  }

  const path = endpoint.path.replace(/\?.*/, "").replace(/^\/$/, "");
  return {
    ...endpoint,
    ...limits(options),
    qos: options.qos ?? qosFromEnvironment(environment),
    address: `${endpoint.protocol}://${endpoint.host}:${endpoint.port}${path}`,
    configured: (url ?? host ?? port) !== undefined,
    username,
    password,
    caFile,
    certFile,
    keyFile,
  };
}
