/** What the host and a script's thread say to each other. Both send arrays of these, to save hops. */

import type {
  ConnectionOptions,
  Incoming,
  PublishFailure,
  QoS,
  Subscription,
} from "../../src/mqtt/transport.ts";

/** From the script's thread. The host believes none of it before `checkRequest` has passed it. */
export type Request =
  // These four block the thread until it gets an `Answer`.
  | [kind: "open", link: number, clientId: string, options: ConnectionOptions]
  | [kind: "module", url: string]
  | [kind: "log"]
  | [kind: "state", path: string]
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
  | [kind: "print", stream: Stream, text: string]
  | [kind: "replayed", time: number, topic: string, payload: Uint8Array, retain: boolean]
  | [kind: "failed", text: string]
  | [kind: "exhausted"]
  | [kind: "reached", milestone: Milestone];

/** From the host. */
export type Notice =
  | [kind: "connected" | "disconnected" | "closed", link: number]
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
  // Retained messages that replace each other while offline share a ticket, and `count` are over.
  | [kind: "sent", ticket: number, count: number]
  | [kind: "unsent", ticket: number, count: number, failure: PublishFailure, text: string]
  // A version that failed to load may have written these state files.
  | [kind: "restore", paths: readonly string[]]
  | [kind: "stop", signal: Deno.Signal | undefined]
  // "settle" and "drain" are answered with the milestones "settled" and "drained".
  | [kind: "ping" | "settle" | "drain"];

export type Stream = "stdout" | "stderr";

/**
 * - `started`: the thread is up, and from now on is expected to answer.
 * - `loaded`: the module has ended, or called `runForever`.
 * - `lingering`: it has done neither for some seconds, but it is answering.
 * - `settled`: its clients have their retained values, and all their writes are acknowledged.
 * - `drained`: it has acted on every earlier notice.
 */
export const MILESTONES = ["started", "loaded", "lingering", "settled", "drained"] as const;
export type Milestone = typeof MILESTONES[number];

export type Answer = { readonly result: unknown } | { readonly refusal: string };

/** A message of a log, at its time in milliseconds since the Unix epoch. */
export type Logged = Incoming & { readonly time: number };

/** MQTT filters. Without a list, every topic is open. */
export interface TopicGrants {
  readonly publish?: readonly string[];
  readonly subscribe?: readonly string[];
}

/** The kinds of access that were granted, in whole or in part. */
export type Access = "read" | "write" | "net" | "env" | "run" | "sys" | "ffi" | "import" | "all";

/** What a script's thread is told at its start. */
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
  readonly heapMiB: number;
  readonly dryRun: boolean;
  /** Whether other versions of the script may run beside this one, on the same state files. */
  readonly sharesState: boolean;
  readonly replay?: {
    readonly start: number;
    readonly retained: readonly Incoming[];
    readonly grants: TopicGrants;
  };
}

/** A thread's ends of its lines to the host. */
export interface Lines {
  readonly port: MessagePort;
  readonly answers: MessagePort;
  /** In shared memory, at the places named below. */
  readonly counters: Int32Array;
}

/** How many batches of requests the host has yet to read. */
export const UNREAD = 0;
/** How many notices the thread has acted on. */
export const HANDLED = 1;
/** 1 while an answer waits in its port. */
export const ANSWERED = 2;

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

/** Bytes that can be posted without the rest of the buffer that they lie in. */
export function detached(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}
