/**
 * What the host and a script's process say to each other. They share two sockets. On one the host
 * sends batches of notices, which the script reads whenever its event loop is free. On the other the
 * script sends batches of requests, and reads only when it is blocked: first for its briefing, and
 * then for the answer to each request that has one. frames.ts says how all these are written.
 */

import type {
  ConnectionOptions,
  Incoming,
  PublishFailure,
  QoS,
  Session,
  Shortfall,
  Subscription,
} from "../../src/mqtt/transport.ts";

/** The descriptors that the two sockets have in a script's process. */
export const NOTICES_FD = 3;
export const REQUESTS_FD = 4;

/** From the script. The host believes none of it before `checkRequests` has passed it. */
export type ScriptRequest =
  // These block the script until it gets a `HostAnswer`.
  | [kind: "open", link: number, clientId: string, options: ConnectionOptions, will: ClientWill]
  | [kind: "module", url: string]
  | [kind: "log"]
  | [kind: "stateFile", path: string]
  // Kept state: child/kept_state.ts explains these. "paused" is answered only if the reload fails.
  | [kind: "load" | "takeOver" | "paused"]
  | [kind: "save", update: unknown]
  // The rest have no answer.
  | [kind: "graph", update: string]
  | [
    kind: "publish",
    link: number,
    ticket: number,
    topic: string,
    payload: Uint8Array,
    retain: boolean,
    qos: QoS,
    expireAfter: number | undefined,
    urgent: boolean,
  ]
  | [kind: "subscribe", link: number, id: number, subscription: Subscription]
  | [kind: "unsubscribe", link: number, id: number]
  | [kind: "close", link: number]
  | [kind: "print", stream: OutputStream, text: string]
  | [kind: "replayed", time: number, topic: string, payload: Uint8Array, retain: boolean]
  | [kind: "failed", text: string]
  | [kind: "exhausted"]
  // The script is acting on its notices. This answers "ping".
  | [kind: "alive"]
  | [kind: "reached", milestone: Milestone];

/** From the host. */
export type HostNotice =
  | [kind: "connected", link: number, address: string | undefined]
  | [kind: "disconnected" | "closed", link: number]
  | [
    kind: "message",
    link: number,
    topic: string,
    payload: Uint8Array,
    retain: boolean,
    ids: readonly number[],
  ]
  | [kind: "synced", link: number, ids: readonly number[]]
  | [kind: "refused", link: number, id: number, reason: string]
  | [kind: "incomplete", link: number, id: number, shortfall: Shortfall]
  | [kind: "dropped", link: number, text: string]
  // Retained messages that replace each other while offline share a ticket, and `count` are over.
  | [kind: "sent", ticket: number, count: number]
  | [kind: "unsent", ticket: number, count: number, failure: PublishFailure, text: string]
  // A version that failed to load may have written these state files.
  | [kind: "restore", paths: readonly string[]]
  | [kind: "stop", signal: Deno.Signal | undefined]
  // "settle" and "drain" are answered with the milestones "settled" and "drained".
  | [kind: "ping" | "settle" | "drain"]
  // This version has replaced the one before it.
  | [kind: "promoted"];

export type ClientWill = Pick<Session, "willTopic" | "willPayload" | "qos">;

export type OutputStream = "stdout" | "stderr";

/**
 * - `started`: the process is up, and from now on is expected to answer.
 * - `loaded`: the module has ended, or called `runForever`.
 * - `lingering`: it has done neither for some seconds, but it is answering.
 * - `settled`: its clients have their retained values, and all their writes are acknowledged.
 * - `drained`: it has acted on every earlier notice.
 */
export const MILESTONES = ["started", "loaded", "lingering", "settled", "drained"] as const;
export type Milestone = typeof MILESTONES[number];

export type HostAnswer = { readonly result?: unknown } | { readonly refusal: string };

/** A message of a log, at its time in milliseconds since the Unix epoch. */
export type LoggedMessage = Incoming & { readonly time: number };

/** MQTT filters. Without a list, every topic is open. */
export interface TopicGrants {
  readonly publish?: readonly string[];
  readonly subscribe?: readonly string[];
}

/** The kinds of access that were granted, in whole or in part. */
export type Access = "read" | "write" | "net" | "env" | "run" | "sys" | "ffi" | "import" | "all";

/** What a script's process is told at its start. */
export interface Briefing {
  readonly path: string;
  readonly url: string;
  readonly source: string;
  readonly defaultsToCommonJs: boolean;
  readonly args: readonly string[];
  readonly access: readonly Access[];
  /** Client ids end in `idSuffix(idSeed, n)`. */
  readonly idSeed: number;
  /** The topics that the version before this one had registered. */
  readonly inherited: readonly string[];
  /** The QoS of a client that is not given one. */
  readonly qos: QoS;
  readonly heapMiB: number;
  readonly dryRun: boolean;
  /** Whether other versions of the script may run beside this one, on the same state files. */
  readonly sharesState: boolean;
  /** Whether it loads beside a running version, which it replaces only if it loads well. */
  readonly isCandidate: boolean;
  /** Whether the host keeps its state. */
  readonly hasStore: boolean;
  /** Whether to print the cause of each publish, and whether to send the graph for the page. */
  readonly tracing: { readonly prints: boolean; readonly sends: boolean };
  readonly replay?: {
    readonly start: number;
    readonly retained: readonly Incoming[];
    readonly grants: TopicGrants;
  };
}

/** Buffers that are garbage count until V8 collects them, which it does about every 64 MiB. */
export const BUFFER_SLACK_MIB = 128;
/** The most requests in a batch. */
export const MAX_BATCH = 1000;
/** The most characters in one `print`. */
export const MAX_TEXT = 65_536;
/** The most clients that a script may have open at once. */
export const MAX_CLIENTS = 100;

/** The end of the id of a script's `n`th open client of one name. */
export function idSuffix(seed: number, n: number): string {
  return ((seed + n) >>> 0).toString(16).toUpperCase().padStart(8, "0");
}
