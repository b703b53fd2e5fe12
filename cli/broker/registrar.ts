/**
 * The Qth registrar: it keeps the listings, and runs the unregister actions of clients that leave.
 *
 * Those actions switch heaters off, so a client counts as gone on two kinds of evidence only: the
 * deletion of its registration was heard, or it is absent from a reading of the registrations that
 * is known to be whole. Such a reading is made on each connection, once the broker has acknowledged
 * the registrar's own registration. A broker that replays nothing to a wildcard, or hides the
 * registrations by an ACL, gives itself away by leaving that one out.
 */

import { type ClientOptions, coreOf } from "../../src/qth/client.ts";
import { encodeText, NO_BYTES, sameBytes } from "../../src/qth/payload.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { QoS, Shortfall } from "../../src/mqtt/transport.ts";
import { Fault } from "../../src/value/fault.ts";
import { quote } from "../../src/value/printable.ts";
import { listedClients, sameListing, TopicTree } from "./topic_tree.ts";
import {
  type ClientTopics,
  isProperty,
  isReserved,
  skipped,
  topicsOfClient,
} from "./client_topics.ts";
import { serviceClient } from "./service_client.ts";

/** How many milliseconds a client has to come back after the broker has restarted. */
export const GRACE = 10_000;

/** Stands for a listing that the broker may hold and has not shown. It equals no real one. */
const UNKNOWN_LISTING = Uint8Array.of(0);

/** The retained messages under a prefix, by the rest of their topic. */
interface RetainedSet {
  readonly payloads: Map<string, Uint8Array>;
  readonly shortfall: Shortfall | undefined;
}

/** A running registrar. */
export interface Registrar extends AsyncDisposable {
  /** Resolves once the listings are up to date for the first time. */
  readonly ready: Promise<void>;
  /** Rejects if the broker does not let it read the registrations or listings. Never resolves. */
  readonly refused: Promise<never>;
  close(): Promise<void>;
}

/** Starts a registrar, which reconnects until it is closed. Its faults go to `onError`. */
export function startRegistrar(options: ClientOptions, grace: number = GRACE): Registrar {
  const client = serviceClient("qth_registrar", "Keeps the directory of Qth topics.", options);
  const core = coreOf(client);
  const ready = Promise.withResolvers<void>();
  const refused = Promise.withResolvers<never>();
  refused.promise.catch(() => {}); // The core has reported it.
  const directory = new TopicTree();
  /** Every client that is not known to be gone, even if its registration is malformed. */
  const present = new Set<string>();
  /** Clients that were found to be gone on connecting. They stay listed until that is settled. */
  const missing = new Set<string>();
  /** The listings on the broker, by path. Undefined until they have been read on this link. */
  let listings: Map<string, Uint8Array> | undefined;
  /** Undoes what belongs to the current link. */
  let link = new DisposableStack();
  /** The clients heard from since a reading of the registrations began, which it cannot outdate. */
  let heardLately: Set<string> | undefined;
  /** It has taken over the listings at least once. */
  let started = false;
  let saidUnsure = false;
  let writing: Promise<void> | undefined;
  let closing = false;

  function watch(
    prefix: string,
    wildcard: string,
    qos: QoS,
    receive: (rest: string, payload: Uint8Array, initial: boolean) => void,
    synced?: (shortfall: Shortfall | undefined) => void,
  ): () => void {
    return core.watch({
      subscription: { filter: prefix + wildcard, qos },
      isProperty: true,
      // Otherwise what a reconnect does not replay would be passed on as deleted.
      takesAnything: true,
      writesValues: false,
      // `meta/ls/#` matches `meta/ls` too.
      prepare: (topic, payload, initial) => () =>
        topic.startsWith(prefix) && receive(topic.slice(prefix.length), payload, initial),
      started(refusal, _, shortfall) {
        if (refusal === undefined) synced?.(shortfall);
        else if (!closing) refused.reject(new Error(refusal));
      },
    }).stop;
  }

  /** Reads what is retained. It never resolves if that is refused, or `own` is disposed first. */
  function read(prefix: string, wildcard: string, own: DisposableStack): Promise<RetainedSet> {
    const payloads = new Map<string, Uint8Array>();
    const note = (rest: string, payload: Uint8Array, initial: boolean): unknown =>
      initial && payloads.set(rest, payload);
    return new Promise((resolve) => {
      // At QoS 0, because Mosquitto drops what does not fit its queue of 1,000 at the others.
      const stop = watch(prefix, wildcard, 0, note, (shortfall) => {
        stop();
        resolve({ payloads, shortfall });
      });
      own.defer(stop);
    });
  }

  function heard(clientId: string, payload: Uint8Array): void {
    const skip = (error: Error): void => core.tally.report(`registration ${clientId}`, error);
    heardLately?.add(clientId);
    if (payload.length > 0) {
      present.add(clientId);
      missing.delete(clientId);
      try {
        directory.set(clientId, topicsOfClient(clientId, payload, skip));
      } catch (thrown) {
        skip(skipped(`the registration of the client ${quote(clientId)}`, thrown));
      }
    } else {
      present.delete(clientId);
      if (listings) depart(clientId);
      else missing.add(clientId);
    }
    writeSoon();
  }

  function depart(clientId: string): void {
    const topics = directory.topicsOf(clientId);
    missing.delete(clientId);
    directory.set(clientId, undefined);
    for (const [topic, entry] of topics ?? []) {
      try {
        const [payload, retain] = [entry.action, isProperty(entry)];
        if (payload === undefined) continue;
        if (isReserved(topic)) throw new Error("no client may have it write there");
        // A script that is restarted after a crash can be back before its old will is published.
        if (retain && directory.entriesOf(topic).some(isProperty)) continue;
        core.publish({ topic, payload, retain, qos: core.qos });
      } catch (thrown) {
        const what = `the unregister action of the client ${quote(clientId)} on ${quote(topic)}`;
        core.tally.report(`action ${clientId}`, skipped(what, thrown));
      }
    }
  }

  function writeListing(path: string, held: Map<string, Uint8Array>): Promise<void> | undefined {
    const topic = LISTINGS_PREFIX + path;
    try {
      const json = directory.listing(path);
      const payload = json === undefined ? NO_BYTES : encodeText(json);
      if (sameBytes(payload, held.get(path) ?? NO_BYTES)) return;
      if (json === undefined) held.delete(path);
      else held.set(path, payload);
      return core.publish({ topic, payload, retain: true, qos: core.qos });
    } catch (thrown) {
      core.tally.report(topic, skipped(`the listing ${quote(topic)}`, thrown));
    }
  }

  /** Writes the changed listings. What changes meanwhile goes out together, in the next round. */
  function writeSoon(): Promise<void> {
    return writing ??= (async () => {
      do {
        await new Promise((resolve) => setTimeout(resolve));
        if (listings === undefined) break;
        const writes = [...directory.changed].map((path) => writeListing(path, listings!));
        directory.changed.clear();
        await Promise.allSettled(writes);
      } while (directory.changed.size > 0);
      writing = undefined;
    })();
  }

  /** Takes the old listings' word for the clients of which nothing else is known. */
  function adoptListed(listed: Map<string, ClientTopics>): void {
    for (const [clientId, topics] of listed) {
      if (directory.topicsOf(clientId)) continue;
      directory.set(clientId, topics);
      if (!missing.has(clientId)) present.add(clientId);
    }
  }

  /** Squares who is present with a reading of the registrations, as far as that can be trusted. */
  function applyReading({ payloads, shortfall }: RetainedSet, outdated: Set<string>): void {
    for (const [clientId, payload] of payloads) {
      if (!present.has(clientId) && !outdated.has(clientId)) heard(clientId, payload);
    }
    if (shortfall === undefined && payloads.has(client.clientId)) {
      for (const clientId of present) {
        if (payloads.has(clientId) || outdated.has(clientId)) continue;
        present.delete(clientId);
        missing.add(clientId);
      }
    } else if (!saidUnsure) {
      saidUnsure = true;
      const why = shortfall?.reason ??
        "The broker did not show it its own: check the broker's ACL.";
      const text =
        "The registrar cannot read every registration, so it acts only for the clients " +
        `that it hears leave. ${why}`;
      core.tally.report("unsure", new Fault("registrar-unsure", text));
    }
  }

  /** Runs the actions of the missing clients, now or once they have had time to come back. */
  function settleMissing(listed: Map<string, ClientTopics>): void {
    // A broker that still lists a client has not just forgotten its registration: the client left.
    for (const clientId of missing) if (!started || listed.has(clientId)) depart(clientId);
    link.defer(core.clock.after(grace, () => {
      for (const clientId of missing) depart(clientId);
      writeSoon();
    }, true));
  }

  function takeOverListings({ payloads, shortfall }: RetainedSet): void {
    for (const [path, payload] of payloads) {
      directory.changed.add(path);
      const ours = new TextEncoder().encode(directory.listing(path));
      if (ours.length > 0 && sameListing(ours, payload)) payloads.set(path, ours);
    }
    for (const path of directory.paths()) directory.changed.add(path);
    for (const path of shortfall ? directory.changed : []) {
      if (!payloads.has(path)) payloads.set(path, UNKNOWN_LISTING);
    }
    listings = payloads;
    writeSoon().then(ready.resolve);
  }

  /**
   * Finds out what changed while the link was down. The listings are read just this once, since
   * answering another registrar's writes could never end.
   */
  async function catchUp(own: DisposableStack): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve)); // Lets the client finish connecting.
    // Its registration, and writes left over from the last link, must land before anything is read.
    await core.settled();
    if (own.disposed) return;
    heardLately = new Set();
    const [clients, found] = await Promise.all([
      read(CLIENTS_PREFIX, "+", own),
      read(LISTINGS_PREFIX, "#", own),
    ]);
    if (own.disposed) return;
    const listed = listedClients(found.payloads);
    if (!started) adoptListed(listed);
    applyReading(clients, heardLately);
    heardLately = undefined;
    settleMissing(listed);
    started = true;
    takeOverListings(found);
  }

  client.register(LISTINGS_PREFIX, "PROPERTY-1:N", "The listing of the root directory.");
  watch(CLIENTS_PREFIX, "+", core.qos, heard);
  client.connected.onValueChanged((up) => {
    listings = undefined;
    link.dispose();
    // Whoever was missing may come back while the link is down, so it takes fresh evidence.
    for (const clientId of missing) present.add(clientId);
    missing.clear();
    if (up && !closing) catchUp(link = new DisposableStack());
  });

  async function close(): Promise<void> {
    closing = true;
    link.dispose();
    if (listings) {
      // Nobody may be left to take this registrar out of the listings.
      directory.set(client.clientId, undefined);
      for (const path of directory.changed) writeListing(path, listings);
      listings = undefined;
    }
    await client.close();
    await writing;
  }

  return { ready: ready.promise, refused: refused.promise, close, [Symbol.asyncDispose]: close };
}
