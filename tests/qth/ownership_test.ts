import assert from "node:assert/strict";
import { Ownership } from "../../src/qth/ownership.ts";
import { encodeText } from "../../src/qth/payload.ts";
import { systemClock } from "../../src/time/clock.ts";
import * as fc from "../support/fast_check.ts";

/** A write of ours, a write of another client, or the broker or client getting on with its work. */
const STEP = fc.record({
  act: fc.constantFrom("write", "other", "arrive", "deliver", "acknowledge"),
  text: fc.constantFrom("1", "2", "3"),
});

Deno.test("what is put back is what the broker held, however late our writes are answered", async () => {
  const property = fc.property(fc.array(STEP, { maxLength: 25, size: "max" }), (steps) => {
    const restored: string[] = [];
    let synced!: (outcome: "synced") => void;
    const ownership = new Ownership(systemClock, {
      watch: (_, done) => (synced = done, () => {}),
      mayHaveLeft: () => false,
      republish: ({ payload }) => restored.push(new TextDecoder().decode(payload)),
    });
    ownership.update("t", { behaviour: "PROPERTY-N:1", description: "" }, 1);

    type Write = { text: string; over?: () => void };
    const [upstream, downstream, unanswered]: Write[][] = [[], [], []];
    let held: string | undefined;
    const store = (write?: Write) => write && downstream.push(write) && (held = write.text);
    const acts = {
      write(text: string) {
        const message = { topic: "t", payload: encodeText(text), retain: true, qos: 1 } as const;
        upstream.push({ text, over: ownership.writing(message) });
      },
      other: (text: string) => store({ text }),
      arrive: () => store(upstream.shift()),
      deliver() {
        const write = downstream.shift();
        if (write === undefined) return;
        ownership.intercepts({ topic: "t", payload: encodeText(write.text), retain: false });
        if (write.over) unanswered.push(write);
      },
      acknowledge: () => unanswered.shift()?.over?.(),
    };
    for (const { act, text } of steps) acts[act](text);
    while (upstream.length > 0) acts.arrive();
    while (downstream.length > 0) acts.deliver();
    while (unanswered.length > 0) acts.acknowledge();

    ownership.reconnected();
    synced("synced");
    assert.deepEqual(restored, held === undefined ? [] : [held]);
  });
  await fc.assert(property, fc.runs(2000));
});
