import assert from "node:assert/strict";
import * as v from "valibot";
import {
  ensureValue,
  fn,
  getProperties,
  getProperty,
  NoValue,
  setProperty,
  Value,
  watchEvent,
  watchEvents,
} from "../../../mod.ts";
import { rig } from "../rig.ts";

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends (<X>() => X extends B ? 1 : 2) ? true
  : false;

/** Compiles only if the Value's content has exactly this type. */
const holds =
  <Expected>() => <T>(value: Value<T>, ..._: Same<T, Expected> extends true ? [] : [never]) =>
    assert(value instanceof Value);

Deno.test("types are inferred from the initial value, the codec or the schema", async () => {
  await using _ = rig();
  const schema = v.object({ battery: v.number() });
  holds<number>()(getProperty("t", 19).add(1));
  holds<boolean>()(getProperty("t", false, { register: true, description: "D" }));
  holds<number | null>()(getProperty<number>("t"));
  holds<number>()(getProperty<number>("t", NoValue));
  holds<unknown>()(getProperty("t", NoValue));
  holds<string>()(getProperty("t", NoValue, { codec: "text" }));
  holds<number | null>()(getProperty("t", null, { codec: "number" }));
  holds<boolean>()(getProperty("t", false, { codec: { on: "ON", off: "OFF" } }));
  holds<{ battery: number }>()(getProperty("t", NoValue, { schema }));
  holds<string[]>()(watchEvent("t", { codec: { decode: (text) => text.split(",") } }));
  holds<Record<string, { battery: number }>>()(getProperties("+", { schema }));
  holds<{ topic: string; value: number }>()(watchEvents("+", { codec: "number" }));
  holds<{ levels: number[] }>()(ensureValue({ levels: [new Value(1)] }));
  holds<string>()(fn((n: number) => `${n}`)(getProperty("t", 19)));
  setProperty("t", new Value(1), { codec: { encode: (n) => n.toFixed(1) } });
  // @ts-expect-error Text cannot be subtracted from.
  getProperty("t", "x").sub(1);
  // @ts-expect-error The function takes a number.
  fn((n: number) => n)(getProperty("t", "x"));
  // @ts-expect-error The content may be null.
  getProperty<number>("t").map((n) => n * 2);
});
