/** The two ways in which a shell command is connected: as a Qth client, or just passing by. */

import { Inbox } from "../../src/qth/inbox.ts";
import type { TopicEntry } from "../../src/qth/registration.ts";
import type { ConnectionOptions, Connector, Outgoing, QoS } from "../../src/mqtt/transport.ts";
import type { WatchSource } from "../listing/retained.ts";

/** What both have. A `ClientCore` is one. */
export interface ShellConnection extends WatchSource {
  publish(message: Outgoing): Promise<void>;
  register?(topic: string, entry: TopicEntry, qos: QoS): Promise<void>;
  close(): Promise<void>;
}

/** A connection with no registration and no will, so that a quick look does not stir the registrar. */
export function visit(
  clientId: string,
  options: ConnectionOptions,
  connect: Connector,
): ShellConnection {
  const inbox = new Inbox((_, effects) => effects(), () => false);
  const transport = connect({ clientId, qos: options.qos, options }, {
    connected: () => inbox.connected(),
    disconnected: () => inbox.disconnected(),
    message: (message, ids) => inbox.receive(message, ids),
    synced: (ids) => ids.forEach((id) => inbox.synced(id)),
    refused: (id, reason) => inbox.synced(id, reason),
    incomplete: (id, shortfall) => inbox.synced(id, undefined, shortfall),
  });
  let nextId = 1;
  return {
    watch(watcher) {
      const id = nextId++;
      inbox.add(id, watcher);
      transport.subscribe(id, watcher.subscription);
      return { stop: () => (inbox.remove(id), transport.unsubscribe(id)) };
    },
    publish: (message) => transport.publish(message),
    close: () => transport.close(),
  };
}
