import assert from "node:assert/strict";
import { encodeFrame, frameReader } from "../../../cli/sandbox/frames.ts";
import * as fc from "../../support/fast_check.ts";

const field = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.double().filter((n) => !Object.is(n, -0)),
  fc.boolean(),
  fc.uint8Array(),
);
const message = fc.array(
  fc.oneof(field, fc.constant(undefined), fc.record({ payload: field }, { noNullPrototype: true })),
);

Deno.test("messages arrive as they were sent, however the stream is cut", () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(message), cuts, (messages, sizes) => {
      const stream = Uint8Array.from(messages.flatMap((sent) => [...encodeFrame(sent)]));
      const received: unknown[] = [];
      const read = frameReader((data) => received.push(data));
      for (let at = 0, i = 0; at < stream.length; i++) {
        const piece = stream.slice(at, at += sizes[i % sizes.length]);
        read(piece);
        piece.fill(0); // The reader's caller may use its buffer again.
      }
      assert.deepEqual(received, messages);
    }),
    fc.runs(200),
  );
});

Deno.test("a frame that is too large, empty or short of its bytes is refused", () => {
  const read = (bytes: Uint8Array) => () => frameReader(() => {}, 2 ** 20)(bytes);
  assert.throws(read(encodeFrame(new Uint8Array(2 ** 20)).subarray(0, 8)), /limit of 1 MiB/);
  assert.throws(read(new Uint8Array(8)), SyntaxError);
  for (const $bytes of [1, -1, 0.5, "0"]) {
    assert.throws(read(encodeFrame({ $bytes })), /does not hold/);
  }
});
