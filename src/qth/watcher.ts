/** What a binding or a callback asks of a client's inbox. */

import type { Shortfall, Subscription } from "../mqtt/transport.ts";
import type { Eventually } from "./in_order.ts";

/** What a message does to a watcher. It must not throw. */
export type Effect = (() => void) | undefined;

/** One party that is interested in messages. */
export interface Watcher {
  readonly subscription: Subscription;
  /** A property's watcher gets retained values; an event's never does. */
  readonly isProperty: boolean;
  /** It takes properties and events alike, so it cannot tell that a topic has vanished. */
  readonly takesAnything?: boolean;
  /**
   * Present if its topics may be a device's, which retains nothing. Such a topic is missing from
   * every replay, so a topic is then taken for deleted only if the broker has been seen to retain it.
   * This is called once for each topic that is heard live, and answers with what the broker retains.
   */
  askIfRetained?(topic: string, answer: (shown: Uint8Array | undefined) => void): void;
  /** The retained payloads that are known to be older than their topic's unretained messages. */
  readonly leftovers?: Map<string, Uint8Array>;
  /** Its effects write Values. Those of one message form one change, before any callback runs. */
  readonly writesValues: boolean;
  /** Decodes a message. `initial` marks a retained value found at start-up. It must not throw. */
  prepare(topic: string, payload: Uint8Array, initial: boolean): Eventually<Effect>;
  /** The broker has shown that it retains this topic or, if not `isRetained`, only a leftover. */
  foundRetained?(topic: string, isRetained: boolean): void;
  /** Its retained values are about to be given to it, and are only some of them. */
  truncated?(): void;
  /**
   * Asked just before the start: the payload that it will publish once started, in place of whatever
   * is retained. It is not asked if a live message has come, since that is newer.
   */
  initialWrite?(isRetained: boolean): Uint8Array | undefined;
  /**
   * Its retained values are in, but for any `shortfall`, or its subscription was refused for the
   * given reason. `isBehind` says that live messages came meanwhile, and are about to be delivered.
   */
  started?(refusal: string | undefined, isBehind: boolean, shortfall?: Shortfall): void;
  /** Its retained values are all in again, after a reconnect. */
  resynced?(): void;
}
