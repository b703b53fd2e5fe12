import assert from "node:assert/strict";
import { Receipts } from "../../src/mqtt/receipts.ts";

const first = (messageId: number) => ({ qos: 2, dup: false, messageId }) as const;
const again = (messageId: number) => ({ qos: 2, dup: true, messageId }) as const;

Deno.test("a repeat is not delivered, even after its release, unless the first was lost", () => {
  const receipts = new Receipts();
  assert.ok(receipts.isNew(first(1)));
  assert.ok(!receipts.isNew(again(1)));
  receipts.release(1);
  receipts.age();
  assert.ok(!receipts.isNew(again(1)));
  assert.ok(receipts.isNew(again(2)));
});

Deno.test("from a broker that reuses ids at once, a released id is a new message", () => {
  const receipts = new Receipts();
  receipts.isNew({ ...first(1), qos: 1 });
  assert.ok(receipts.isNew(first(1)));
  receipts.release(1);
  assert.ok(receipts.isNew(again(1)));
});

Deno.test("ids that come round are new, also when their first PUBLISH was lost", () => {
  const receipts = new Receipts();
  for (let n = 0; n < 200_000; n++) {
    const id = n % 65_535 + 1;
    assert.ok(receipts.isNew(n % 7 === 0 ? again(id) : first(id)));
    receipts.release(id);
    assert.ok(!receipts.isNew(again(id)));
    receipts.release(id);
  }
});
