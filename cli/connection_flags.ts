/** The flags that say which broker to use, shared by every command that connects. */

import type { ConnectionOptions, QoS } from "../src/mqtt/transport.ts";
import { utf16ByMark } from "../src/storage/utf16.ts";
import { messageOf, quote } from "../src/value/printable.ts";
import { type Flag, type Flags, textFlag, UsageError } from "./command.ts";
import { durationFlag, integerFlag } from "./flag_values.ts";

/** The password has no flag of its own, since other users can read a command line. */
export const CONNECTION_FLAGS: readonly Flag[] = ([
  { spelling: "-H, --host <host>", help: "the broker's host (QTH_HOST; default localhost)" },
  { spelling: "-P, --port <port>", help: "the broker's port (QTH_PORT; default 1883)" },
  { spelling: "--url <url>", help: "an mqtt, mqtts, ws or wss URL instead (QTH_URL)" },
  { spelling: "--username <name>", help: "log in as this user (QTH_USERNAME)" },
  {
    spelling: "--password-file <file>",
    help: "read the password from this file (or set QTH_PASSWORD)",
    completes: "file",
  },
  {
    spelling: "--ca-file <file>",
    help: "trust these authorities (QTH_CA_FILE)",
    completes: "file",
  },
  {
    spelling: "--cert-file <file>",
    help: "a client certificate (QTH_CERT_FILE)",
    completes: "file",
  },
  { spelling: "--key-file <file>", help: "its key (QTH_KEY_FILE)", completes: "file" },
  { spelling: "--keepalive <duration>", help: "the MQTT keepalive (default 10s)" },
  { spelling: "--will-delay <duration>", help: "a shorter cut is no departure (default 3s)" },
  { spelling: "--session-expiry <duration>", help: "a shorter cut loses nothing (default 10s)" },
  { spelling: "--queue-limit <count>", help: "events to hold while offline (default 100000)" },
  { spelling: "--qos <level>", help: "the quality of service: 0, 1 or 2 (QTH_QOS; default 2)" },
] satisfies Flag[]).map((flag) => ({ ...flag, group: "Connection:" }));

/** The first line of a password file, however an editor saved it. */
export function readPassword(path: string): string {
  let bytes: Uint8Array;
  try {
    bytes = Deno.readFileSync(path);
  } catch (thrown) {
    throw new UsageError(`Cannot read the password file ${quote(path)}: ${messageOf(thrown)}`);
  }
  const encoding = utf16ByMark(bytes) ?? "utf-8";
  const [password] = new TextDecoder(encoding).decode(bytes).split(/\r|\n/);
  if (password === "") throw new UsageError(`The first line of ${quote(path)} has no password.`);
  return password;
}

/** The port that the user chose for a broker of ours, by flag or by variable. 0 is any free one. */
export function listeningPort(flags: Flags): number | undefined {
  const given = integerFlag(flags, "port", 0, 65_535);
  const text = Deno.env.get("QTH_PORT")?.trim();
  if (given !== undefined || !text) return given;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UsageError(`QTH_PORT must be a whole number from 0 to 65535, but is ${quote(text)}.`);
}

/** The options that the flags set. The rest are left to the environment and the defaults. */
export function connectionOptions(flags: Flags): ConnectionOptions {
  const seconds = (name: string): number | undefined => {
    const duration = durationFlag(flags, name);
    return duration && duration / 1000;
  };
  const passwordFile = textFlag(flags, "passwordFile");
  const options: ConnectionOptions = {
    host: textFlag(flags, "host"),
    port: integerFlag(flags, "port", 1, 65_535),
    url: textFlag(flags, "url"),
    username: textFlag(flags, "username"),
    password: passwordFile === undefined ? undefined : readPassword(passwordFile),
    caFile: textFlag(flags, "caFile"),
    certFile: textFlag(flags, "certFile"),
    keyFile: textFlag(flags, "keyFile"),
    keepalive: seconds("keepalive"),
    willDelay: seconds("willDelay"),
    sessionExpiry: seconds("sessionExpiry"),
    queueLimit: integerFlag(flags, "queueLimit", 0),
    qos: integerFlag(flags, "qos", 0, 2) as QoS | undefined,
  };
  return Object.fromEntries(Object.entries(options).filter(([, given]) => given !== undefined));
}
