/** A REPL session on a broker in memory, with no terminal. */

import assert from "node:assert/strict";
import { submit } from "../../../cli/repl/dot_commands.ts";
import { ReplSession } from "../../../cli/repl/session.ts";
import { contentNow } from "../../../cli/repl/show.ts";
import { MemoryNetwork } from "../../../src/testing/network.ts";
import { microtasksDone } from "../../../src/testing/virtual_clock.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";

/** A payload's content, or its text if it is not JSON. */
export function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Starts a session. `retained` is on the broker already. Use with `await using`. */
export async function openRepl(retained: Record<string, unknown> = {}) {
  const network = new MemoryNetwork();
  const publish = async (topic: string, value: unknown, retain: boolean) => {
    const payload = new TextEncoder().encode(value === undefined ? "" : JSON.stringify(value));
    network.publish({ topic, payload, retain });
    await microtasksDone();
  };
  for (const [topic, value] of Object.entries(retained)) await publish(topic, value, true);
  const sent: [topic: string, value: unknown][] = [];
  network.onPublish = ({ topic, payload }) => {
    const text = new TextDecoder().decode(payload);
    if (!topic.startsWith("meta/")) sent.push([topic, text === "" ? undefined : parsed(text)]);
  };

  const subscribed = new Map<number, string>();
  let held: (() => void)[] | undefined;
  const connect: Connector = (given, listener) => {
    const transport = network.connect(given, listener);
    return {
      ...transport,
      subscribe(id, subscription) {
        if (!subscription.upkeep) subscribed.set(id, subscription.filter);
        const go = () => transport.subscribe(id, subscription);
        if (held) held.push(go);
        else go();
      },
      unsubscribe(id) {
        subscribed.delete(id);
        transport.unsubscribe(id);
      },
    };
  };

  const printed: string[] = [];
  const errors: string[] = [];
  const link = { connect, name: "memory", onStatus() {}, onDryRun() {}, async close() {} };
  const session = new ReplSession(link, {
    width: 80,
    print: (lines, tone) => (tone === "error" ? errors : printed).push(...lines),
  });
  await session.connect().ensureConnected();

  const attempt = async (text: string, signal = new AbortController().signal) => {
    await submit(session, { text }, signal);
    await microtasksDone();
    if (!held) await session.topicsChecked;
  };
  return {
    session,
    /** Everything published, apart from registrations. */
    sent,
    errors,
    attempt,
    /** Enters lines that must succeed, and returns what the last one printed. */
    async enter(...entries: string[]): Promise<string> {
      for (const text of entries) {
        printed.length = 0;
        await attempt(text);
        assert.deepEqual(errors, [], text);
      }
      return printed.join("\n");
    },
    /** Enters a line that must fail, and returns the error. */
    async refusal(text: string): Promise<string> {
      await attempt(text);
      assert.notDeepEqual(errors, [], `${text} succeeded`);
      return errors.splice(0).join("\n");
    },
    /** What a name holds, or its content if that is a Value. */
    content: (name: string) => contentNow(session.notebook.table.valueOf(name)),
    /** Sets a property as a device would. Undefined deletes it. */
    set: (topic: string, value: unknown) => publish(topic, value, true),
    fire: (topic: string, value: unknown = null) => publish(topic, value, false),
    payloads: (topic: string) => sent.filter(([each]) => each === topic).map(([, value]) => value),
    subscriptions: () => [...subscribed.values()].sort(),
    /** Has the broker sit on new subscriptions until the returned function is called. */
    stall(): () => void {
      const waiting: (() => void)[] = held = [];
      return () => {
        held = undefined;
        for (const go of waiting) go();
      };
    },
    [Symbol.asyncDispose]: () => session.close(),
  };
}
