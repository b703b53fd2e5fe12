import assert from "node:assert/strict";
import { Client, sendEvent, watchEvent, watchEvents } from "../../mod.ts";
import { wireFor } from "../../src/qth/codec.ts";
import { encodeText, parseJson, stringifyJson } from "../../src/qth/payload.ts";
import * as fc from "../support/fast_check.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { rig } from "./rig.ts";

Deno.test("C's words for what is not finite are read, and spoil no other field", () => {
  const words = {
    nan: NaN,
    "-nan": NaN,
    NAN: NaN,
    inf: Infinity,
    "-inf": -Infinity,
    INF: Infinity,
  };
  for (const [word, celsius] of Object.entries(words)) {
    assert.deepEqual(parseJson(`{"celsius":${word},"${word}":"${word}","watts":40}`), {
      celsius,
      [word]: word,
      watts: 40,
    });
    for (const codec of ["json", "number"] as const) {
      assert.equal(wireFor(codec, []).decode(encodeText(`${word}\n`)), celsius);
    }
  }
  for (const text of ["info", "banana", "[nan nan]", "{inf: 1}", "1nan"]) {
    assert.throws(() => parseJson(text), /not JSON/);
  }
});

Deno.test("an integer is relayed digit for digit with bigints, and its rounding is told of without", () => {
  const integers = fc.oneof(
    fc.bigInt({ min: -(2n ** 80n), max: 2n ** 80n }),
    fc.bigInt({ min: -3n, max: 3n }).map((n) => 2n ** 53n + n),
    fc.bigInt({ min: 0n, max: 70n }).map((n) => 2n ** n),
  );
  fc.assert(fc.property(integers, fc.constantFrom("json", "number"), (n, codec) => {
    const payload = encodeText(codec === "json" ? `{"a":[0.5,"${n}"],"id":${n}}` : `${n}`);
    const exact = wireFor(codec, [], true);
    assert.deepEqual(exact.encode(exact.decode(payload, assert.fail)), payload);

    const told: string[] = [];
    const plain = wireFor(codec, []);
    const relayed = plain.encode(plain.decode(payload, (digits) => told.push(digits)));
    if (told.length === 0) assert.deepEqual(relayed, payload);
    else assert.deepEqual([told, Number.isSafeInteger(Number(n))], [[`${n}`], false]);
  }));
});

Deno.test("only integers past 2^53 become bigints, and their length is limited", () => {
  const read = (text: string) => parseJson(text, { bigints: true });
  assert.deepEqual(read("[9007199254740991, -9007199254740993, 1e30, 12345678901234567.5, nan]"), [
    9007199254740991,
    -9007199254740993n,
    1e30,
    12345678901234568,
    NaN,
  ]);
  assert.throws(() => read("9".repeat(1e6)), /limit of 4300 digits/);
  assert.equal(
    stringifyJson({ at: new Date(0), n: 5n }),
    '{"at":"1970-01-01T00:00:00.000Z","n":5}',
  );
  assert.throws(() => wireFor("text", [], true), /bigints needs the codec "json" or "number"/);
});

const ID = '{"id":1311768467463790321}';

Deno.test("rounding is reported once for each topic, however many bindings read it", async () => {
  await using qth = rig();
  watchEvents("+");
  watchEvent("a");
  await qth.connect();
  for (const topic of ["a", "a", "b"]) await qth.send(topic, ID);
  qth.clock.advance(600_000);
  await qth.send("a", ID);
  assert.equal(qth.faults.length, 2);
  assert.match(qth.faults[0], /321 on "a" .* read as 1311768467463790300.*bigints: true/);
});

mosquittoTest(
  "a large integer, and the field beside a nan, cross a real broker whole",
  async () => {
    await using broker = await startMosquitto();
    await using watch = await broker.watch("out");
    const qthClient = new Client("relay", "A test.", broker.options);
    try {
      const input = watchEvent<{ id: bigint }>("in", { bigints: true, qthClient });
      sendEvent("out", input.map(({ id }) => ({ id })), { qthClient });
      await qthClient.watchEvent("ready", () => {});
      await broker.publish("in", ID.replace("{", '{"celsius":nan,'));
      await watch.sees("out", ID);
    } finally {
      await qthClient.close();
    }
  },
);
