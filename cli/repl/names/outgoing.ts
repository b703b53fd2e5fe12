/** Keeps from the broker the writes that come of editing, and that a script would never make. */

import { sameBytes } from "../../../src/qth/payload.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { report } from "../../../src/value/errors.ts";

/** The topics whose next write is dropped if it only repeats the last. */
const repeating = new Map<string, object>();
/** The topics whose first write waits for its entry, and that write once it has been made. */
const held = new Map<string, { send?: () => Promise<void> }>();

function enter<T extends object>(map: Map<string, T>, topic: string, entry: T): () => boolean {
  map.set(topic, entry);
  return () => map.get(topic) === entry && map.delete(topic);
}

/** Says whether a topic's next write comes of rewiring, until the returned function is called. */
export function expectRepeat(topic: string, expected: boolean): () => void {
  const over = enter(repeating, topic, {});
  if (!expected) over();
  return over;
}

/** Holds back the initial value that a registered `getProperty` writes. */
export function holdFirstWrite(topic: string): { release(): void; drop(): void } {
  const entry: { send?: () => Promise<void> } = {};
  const drop = enter(held, topic, entry);
  return { drop, release: () => void (drop() && entry.send?.().catch(report)) };
}

/** A connector that obeys the two functions above. */
export function forEditing(connect: Connector): Connector {
  return (session, listener) => {
    const transport = connect(session, listener);
    const last = new Map<string, Uint8Array>();
    return {
      publish(message) {
        const { topic, payload, retain } = message;
        const send = (): Promise<void> => {
          last.set(topic, payload);
          const sent = transport.publish(message);
          sent.catch(() => last.delete(topic));
          return sent;
        };
        const waiting = retain && held.get(topic);
        if (waiting && !waiting.send) return waiting.send = send, Promise.resolve();
        if (retain) held.delete(topic); // A later write makes the first one out of date.
        const isRepeat = repeating.delete(topic) && sameBytes(payload, last.get(topic));
        return isRepeat ? Promise.resolve() : send();
      },
      subscribe: (id, subscription) => transport.subscribe(id, subscription),
      unsubscribe: (id) => transport.unsubscribe(id),
      close: () => transport.close(),
    };
  };
}
