import assert from "node:assert/strict";
import * as v from "valibot";
import { getProperty, NoValue, sendEvent, setProperty, Value, watchEvent } from "../../../mod.ts";
import { decodeJson, encodeJson, MAX_PAYLOAD_BYTES } from "../../../src/qth/payload.ts";
import { heard } from "../../support/heard.ts";
import { rig } from "../rig.ts";

const read = (text: string) => decodeJson(new TextEncoder().encode(text));

Deno.test("a BOM, white space, a trailing NUL and Python's non-finite numbers are read", () => {
  for (const text of ["\ufeff21.5", " 21.5\r\n", "21.5\0", "\ufeff 21.5\n\0\0"]) {
    assert.equal(read(text), 21.5);
  }
  assert.deepEqual(read('[NaN, Infinity, -Infinity, "NaN \\" Infinity", {"NaN": NaN}]'), [
    NaN,
    Infinity,
    -Infinity,
    'NaN " Infinity',
    { NaN: NaN },
  ]);
  for (const text of ["1Infinity", "-NaN", "{NaN: 1}", "NaNa", '"NaN']) {
    assert.throws(() => read(text), /not JSON/);
  }
  assert.deepEqual(Object.keys(read('{"__proto__": NaN}') as object), ["__proto__"]);
});

Deno.test("a payload of several megabytes is read, and one past a limit is refused", () => {
  const devices = Array.from(
    { length: 100_000 },
    (_, i) => ({ name: `[device ${i}`, options: [{}, {}], x: 1 }),
  );
  assert.deepEqual(decodeJson(encodeJson(devices)), devices);
  assert(Array.isArray(read("[".repeat(200) + "]".repeat(200))));
  assert.throws(() => read("[".repeat(1e6)), /limit of 200 levels/);
  assert.throws(() => decodeJson(new Uint8Array(MAX_PAYLOAD_BYTES + 1)), /limit of 32 MiB/);
});

Deno.test("what JSON would change silently is refused by name and place", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const refused: [unknown, RegExp][] = [
    [NaN, /NaN cannot/],
    [{ a: [1, -Infinity] }, /-Infinity at "a.1"/],
    [undefined, /undefined cannot/],
    [{ a: undefined }, /undefined at "a"/],
    [Array(1), /undefined at "0"/],
    [[NoValue], /NoValue at "0"/],
    [cycle, /a cycle/],
    [new Map(), /Map/],
    [{ f() {} }, /a function at "f"/],
    [new Date(NaN), /invalid Date/],
    [Promise.resolve(), /Promise/],
  ];
  for (const [content, message] of refused) assert.throws(() => encodeJson(content), message);
  const shared = {};
  assert.deepEqual(decodeJson(encodeJson([shared, shared, new Date(0)])), [
    {},
    {},
    "1970-01-01T00:00:00.000Z",
  ]);
});

Deno.test("a bad payload is reported with its topic and skipped, and repeats are counted", async () => {
  await using qth = rig({ plug: "1" });
  const plug = getProperty("plug");
  await qth.connect();
  for (let i = 0; i < 100; i++) await qth.set("plug", "ON");
  assert.equal(qth.faults.length, 1);
  assert.match(qth.faults[0], /"plug".*"ON" is not JSON.*codec/);
  await qth.set("plug", Uint8Array.of(0xff));
  qth.clock.advance(1000);
  assert.match(qth.faults[1], /"plug".*UTF-8.*101 in all/);
  assert.deepEqual([plug.value, qth.faults.length], [1, 2]);
});

Deno.test("content that cannot be published is reported, and the binding carries on", async () => {
  await using qth = rig();
  const level = new Value(1);
  setProperty("level", level);
  await qth.connect();
  level.value = NaN;
  level.value = 2;
  assert.deepEqual(qth.sent("level"), ["1", "2"]);
  assert.match(qth.faults.join(), /"level": NaN cannot be written/);
});

Deno.test("each codec reads and writes its spelling, and refuses any other", async () => {
  const cases = [
    {
      codec: "text",
      payload: " é ",
      content: " é ",
      written: " é ",
      bad: [Uint8Array.of(0xff), 5],
    },
    { codec: "number", payload: " +021.50\n", content: 21.5, written: "21.5", bad: ["0x10", "21"] },
    {
      codec: { on: "ON", off: "OFF" },
      payload: "off",
      content: false,
      written: "OFF",
      bad: ["TOGGLE", 1],
    },
    {
      codec: {
        decode: (text: string) => BigInt(text),
        encode: (n: bigint) => n.toString(16 / Number(n > 0n)),
      },
      payload: "255",
      content: 255n,
      written: "ff",
      bad: ["x", 0n],
    },
  ] as const;
  for (const { codec, payload, content, written, bad } of cases) {
    await using qth = rig();
    const event = watchEvent<unknown>("in", { codec });
    const seen = heard(event);
    sendEvent("out", event, { codec });
    await qth.connect();
    await qth.send("in", payload);
    await qth.send("in", bad[0]);
    event.setInstantaneousValue(bad[1]);
    assert.deepEqual([seen, qth.sent("out"), qth.faults.length], [[content, bad[1]], [written], 2]);
  }
});

Deno.test("a binary codec gets and gives bytes", async () => {
  await using qth = rig();
  const codec = {
    decodeBytes: (b: Uint8Array) => b[0],
    encodeBytes: (n: number) => Uint8Array.of(n),
  } as const;
  sendEvent("out", watchEvent("in", { codec }).map((n) => n - 1), { codec });
  await qth.connect();
  await qth.send("in", Uint8Array.of(255));
  assert.deepEqual(qth.messages.at(-1)!.payload, Uint8Array.of(254));
});

Deno.test("empty text is not written to a property, since that would delete it", async () => {
  await using qth = rig();
  setProperty("name", "", { codec: "text" });
  await qth.connect();
  assert.deepEqual(qth.sent("name"), []);
  assert.match(qth.faults.join(), /would be empty/);
});

Deno.test("a schema skips what does not fit, in both directions", async () => {
  await using qth = rig({ sensor: '{"temperature": 20, "extra": 1}' });
  const sensor = getProperty("sensor", NoValue, { schema: v.object({ temperature: v.number() }) });
  setProperty("out", sensor.map((s) => s.temperature), {
    schema: v.pipe(v.number(), v.maxValue(50)),
  });
  await qth.connect();
  await qth.set("sensor", '{"temperature": "hot"}');
  assert.deepEqual(sensor.value, { temperature: 20 });
  await qth.set("sensor", '{"temperature": 85}');
  assert.deepEqual(qth.sent("out"), ["20"]);
  assert.match(qth.faults[0], /"sensor".*does not fit the schema \(temperature: /);
  assert.match(qth.faults[1], /"out": 85 does not fit/);
});

Deno.test("an asynchronous schema causes no flash and reorders nothing", async () => {
  await using qth = rig({ slow: "25" });
  const wait = (n: number) =>
    new Promise<boolean>((done) => qth.clock.after(n, () => done(n !== 13)));
  const schema = v.pipeAsync(v.number(), v.checkAsync(wait));
  setProperty("copy", getProperty("slow", 19, { schema }));
  sendEvent("out", watchEvent("checked", { schema }));
  sendEvent("out", watchEvent("plain"));
  await qth.connect();
  for (const n of ["90", "13", "10"]) await qth.send("checked", n);
  await qth.send("plain", "1");
  await qth.clock.advanceAsync(100);
  assert.deepEqual([qth.sent("copy"), qth.sent("out"), qth.faults.length], [["25"], [
    "90",
    "10",
    "1",
  ], 1]);
});
