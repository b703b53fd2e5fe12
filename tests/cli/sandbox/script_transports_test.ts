import assert from "node:assert/strict";
import type { HostNotice } from "../../../cli/sandbox/protocol.ts";
import { checkRequests } from "../../../cli/sandbox/requests.ts";
import { ScriptTransports } from "../../../cli/sandbox/script_transports.ts";
import type { Outgoing } from "../../../src/mqtt/transport.ts";

Deno.test("requests of the wrong shape or size are rejected", () => {
  const sound = ["publish", 1, 1, "a", new Uint8Array(1), true, 2, undefined, false];
  checkRequests([sound, ["subscribe", 1, 1, { filter: "a/#", qos: 2, share: undefined }]]);
  for (
    const request of [
      null,
      ["constructor"],
      sound.slice(0, -1),
      sound.with(1, -1),
      sound.with(3, ""),
      sound.with(3, "a\0"),
      sound.with(4, "text"),
      sound.with(4, new Uint8Array(new SharedArrayBuffer(1)) as never),
      sound.with(4, new Uint8Array(9).subarray(8)),
      sound.with(4, new Uint8Array(2 ** 25 + 1)),
      sound.with(6, 3),
      sound.with(7, NaN),
      ["subscribe", 1, 1, { filter: "$share/g/a", qos: 2 }],
      ["subscribe", 1, 1, { filter: "a", qos: 2, share: "g/secret" }],
      ["subscribe", 1, 1, { filter: "a", qos: 2, extra: 1 }],
      ["open", 1, "a/b", {}, {}],
      ["open", 1, "a", {}, { willTopic: "a/#" }],
      ["open", 1, "a", {}, { silent: true }],
      ["print", "stdout", "x".repeat(70_000)],
    ]
  ) assert.throws(() => checkRequests([request]), Error, Deno.inspect(request).slice(0, 200));
  assert.throws(() => checkRequests(Array(1001).fill(sound)));
});

/** A script's transports, with one link to a broker that never answers. */
function offline() {
  const notices: HostNotice[] = [];
  const replacing = new Promise<void>(() => {});
  const transport = {
    publish: ({ retain }: Outgoing) => retain ? replacing : new Promise<void>(() => {}),
    subscribe() {},
    unsubscribe() {},
    close: () => Promise.resolve(),
  };
  const board = new ScriptTransports(() => transport, {}, 0, (notice) => notices.push(notice));
  board.open(1, "a-00000000", {});
  return { board, notices };
}

Deno.test("unsent events are bounded, and a property that replaces itself never is refused", () => {
  const payload = new Uint8Array(2 ** 24);
  for (const [retain, refusals] of [[false, 5], [true, 0]] as const) {
    const { board, notices } = offline();
    for (let i = 0; i < 20; i++) {
      board.publish(["publish", 1, i, "a", payload, retain, 2, undefined, false]);
    }
    assert.equal(notices.filter((notice) => notice[3] === "overflow").length, refusals);
  }
});

Deno.test("subscriptions are bounded, and an ended one makes room", () => {
  const { board, notices } = offline();
  const subscribe = (id: number) => board.subscribe(["subscribe", 1, id, { filter: "a", qos: 2 }]);
  for (let id = 0; id <= 100_000; id++) subscribe(id);
  board.unsubscribe(1, 0);
  subscribe(100_001);
  assert.deepEqual(notices.map((notice) => notice.slice(0, 3)), [["refused", 1, 100_000]]);
  assert.throws(() => subscribe(5), /not new/);
});
