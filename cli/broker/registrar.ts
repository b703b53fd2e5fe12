/** The Qth registrar: it keeps the listings, and carries out the last wishes of clients that leave. */

import { type ClientOptions, coreOf } from "../../src/qth/client.ts";
import { encodeText, NO_BYTES, sameBytes } from "../../src/qth/payload.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { QoS } from "../../src/mqtt/transport.ts";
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
  /** Every client with a registration on the broker, even a malformed one. */
  const present = new Set<string>();
  /** Clients that went missing while the link was down. They stay listed until that is settled. */
  const missing = new Set<string>();
  /** The listings on the broker, by path. Undefined until they have been read on this link. */
  let listings: Map<string, Uint8Array> | undefined;
  /** Undoes what belongs to the current link. */
  let link = new DisposableStack();
  /** The broker has let us read the registrations. Without them, everyone would seem to have left. */
  let readable = false;
  /** It has taken over the listings at least once. */
  let started = false;
  let writing: Promise<void> | undefined;
  let closing = false;

  function watch(
    prefix: string,
    wildcard: string,
    qos: QoS,
    receive: (rest: string, payload: Uint8Array) => void,
    synced?: () => void,
  ): () => void {
    return core.watch({
      subscription: { filter: prefix + wildcard, qos },
      isProperty: true,
      writesValues: false,
      // `meta/ls/#` matches `meta/ls` too.
      prepare: (topic, payload) => () =>
        topic.startsWith(prefix) && receive(topic.slice(prefix.length), payload),
      started(refusal) {
        if (refusal === undefined) synced?.();
        else if (!closing) refused.reject(new Error(refusal));
      },
    }).stop;
  }

  function heard(clientId: string, payload: Uint8Array): void {
    const skip = (error: Error): void => core.tally.report(`registration ${clientId}`, error);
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

  function depart(clientId: string, topics = directory.topicsOf(clientId)): void {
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

  /** Deals with the clients that left while no registrar was listening. */
  function settleAbsences(listed: Map<string, ClientTopics>): void {
    // An ACL can hide the registrations without a word. Not seeing its own is the sign of that.
    for (const [clientId, topics] of !started && present.has(client.clientId) ? listed : []) {
      if (!present.has(clientId) && !missing.has(clientId)) depart(clientId, topics);
    }
    // A broker that still lists a client has not just forgotten its registration: the client left.
    for (const clientId of missing) if (!started || listed.has(clientId)) depart(clientId);
    link.defer(core.clock.after(grace, () => {
      for (const clientId of missing) depart(clientId);
      writeSoon();
    }, true));
  }

  function takeOver(found: Map<string, Uint8Array>): void {
    settleAbsences(listedClients(found));
    started = true;
    for (const [path, payload] of found) {
      directory.changed.add(path);
      const ours = new TextEncoder().encode(directory.listing(path));
      if (ours.length > 0 && sameListing(ours, payload)) found.set(path, ours);
    }
    for (const path of directory.paths()) directory.changed.add(path);
    listings = found;
    writeSoon().then(ready.resolve);
  }

  /** Reads the listings once only, since answering another registrar's writes could never end. */
  async function readListings(own: DisposableStack): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve)); // Lets the client finish connecting.
    // Writes left over from the last link must land first, or what is read would be out of date.
    await core.settled();
    if (own.disposed) return;
    const found = new Map<string, Uint8Array>();
    const note = (path: string, payload: Uint8Array): unknown =>
      payload.length > 0 ? found.set(path, payload) : found.delete(path);
    // At QoS 0, because Mosquitto drops what does not fit its queue of 1,000 at the others.
    const stop = watch(LISTINGS_PREFIX, "#", 0, note, () => {
      stop();
      if (readable) takeOver(found);
    });
    own.defer(stop);
  }

  client.register(LISTINGS_PREFIX, "PROPERTY-1:N", "The listing of the root directory.");
  watch(CLIENTS_PREFIX, "+", core.qos, heard, () => readable = true);
  client.connected.onValueChanged((up) => {
    listings = undefined;
    link.dispose();
    if (up && !closing) readListings(link = new DisposableStack());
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
