import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { formatEntry, parseEntry } from "../../../cli/recording/entry.ts";
import { readLog, type ReadLogOptions } from "../../../cli/recording/read_log.ts";
import * as fc from "../../support/fast_check.ts";
import { ROOT } from "../../support/process.ts";

const LOG = Deno.readTextFileSync(`${ROOT}tests/fixtures/log_v1.jsonl`);
const LINES = LOG.trimEnd().split("\n");
const GOOD = { time: "2026-01-31T18:00:00Z", topic: "t", value: 1, retain: false };

async function* chunks(content: string | Uint8Array, size: number) {
  const bytes = Buffer.from(content);
  for (let start = 0; start < bytes.length; start += size) {
    yield bytes.subarray(start, start + size);
  }
}

function read(content: string | Uint8Array, size = 65_536, options?: ReadLogOptions) {
  return Array.fromAsync(readLog(chunks(content, size), "day.jsonl", options));
}

Deno.test("version 1 is read, and is what is written", async () => {
  const entries = await read(LOG);
  assert.deepEqual(
    entries.map(({ time, payload, retain, initial }) => [
      time - Date.UTC(2026, 0, 31, 18),
      new TextDecoder().decode(payload),
      retain,
      initial,
    ]),
    [
      [0, "21.50", true, true],
      [1250, "null", false, false],
      [2000, '{"value": 1, "name": "Zoë"}', true, false],
      [3000, "ON", false, false],
      [4000, "\ufffd".repeat(3), false, false],
      [5000, "", true, false],
    ],
  );
  assert.deepEqual(entries.map(formatEntry), LINES);
});

Deno.test("any payload comes back byte for byte, from a line that is safe in a terminal", () => {
  const text = fc.oneof(
    fc.json(),
    fc.jsonValue().map((value) => JSON.stringify({ value, retain: value }, null, 1)),
    fc.string({ unit: "binary" }),
    fc.constantFrom("", " 1", "1\0", "\ufeff1", "NaN", "9007199254740993", '"\x9b"', '1,"a":2'),
  );
  const bytes = fc.oneof(fc.uint8Array(), text.map((one) => new TextEncoder().encode(one)));
  fc.assert(
    fc.property(bytes, fc.boolean(), (payload, retain) => {
      const entry = { time: 1, topic: 'a/"\u202e', payload, retain, initial: false };
      const line = formatEntry(entry);
      assert.deepEqual(parseEntry(line), entry);
      assert.doesNotMatch(line, /[\p{Cc}\u2028\u202e]/u);
    }),
    fc.runs(3000),
  );
});

Deno.test("a line of the four keys is read in any order, spacing and time zone", () => {
  const line = String.raw`{ "note": {"value": "}"}, "v\u0061lue" : [1, "\\"] , "retain": true,
    "topic": "value", "time": "2026-01-31 19:00:00.5+01:00" }`;
  const { time, topic, payload } = parseEntry(line);
  assert.deepEqual(
    [new Date(time).toISOString(), topic, new TextDecoder().decode(payload)],
    ["2026-01-31T18:00:00.500Z", "value", String.raw`[1, "\\"]`],
  );
});

Deno.test("Python's bare NaN is read as a value", async () => {
  const [{ payload }] = await read(JSON.stringify(GOOD).replace('"value":1', '"value": NaN'));
  assert.equal(new TextDecoder().decode(payload), "NaN");
});

Deno.test("a log is the same however it was saved, and however it arrives", async () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  const crlf = LOG.replaceAll("\n", "\r\n");
  const savings = [
    `\ufeff${crlf}`,
    LOG.trimEnd(),
    LOG.replaceAll("\n", "\r"),
    `\n${LOG.replaceAll("\n", "\n \t\n")}`,
    utf16(`\ufeff${crlf}`),
    utf16(`\ufeff${LOG}`).swap16(),
    utf16(LOG),
  ];
  for (const saved of savings) {
    for (const size of [1, 7, 65_536]) {
      assert.deepEqual((await read(saved, size)).map(formatEntry), LINES);
    }
  }
  assert.deepEqual([await read(""), await read("\ufeff"), await read("\n")], [[], [], []]);
});

Deno.test("a last line that is cut off anywhere is left out, with a notice", async () => {
  const whole = Buffer.from(`${LINES[0]}\n${LINES[2]}`);
  for (let length = LINES[0].length + 2; length < whole.length; length++) {
    const notices: string[] = [];
    const entries = await read(whole.subarray(0, length), 50, { onCutOff: (n) => notices.push(n) });
    assert.deepEqual(entries.map(formatEntry), [LINES[0]]);
    assert.deepEqual(notices, ['Line 2 of "day.jsonl", the last, is cut off and was left out.']);
  }
});

Deno.test("any other bad line is named by its number", async () => {
  const changed = (fields: object) => JSON.stringify({ ...GOOD, ...fields });
  const cases: [string | Uint8Array, RegExp][] = [
    ['{"time":\n', /is not JSON/],
    ["the end", /is not JSON/],
    ["[]", /is not a JSON object/],
    [Buffer.from(`${changed({ value: "é" })}\n`, "latin1"), /not valid UTF-8/],
    [changed({ time: "2026-01-31T18:00:00" }), /"time" must be ISO 8601 with a zone/],
    [changed({ time: "2026-02-30T18:00:00Z" }), /"time" must be/],
    [changed({ time: 1769882400 }), /"time" must be/],
    [changed({ topic: "a/#" }), /has a wildcard/],
    [changed({ topic: undefined }), /"topic" must be a string, but is missing/],
    [changed({ retain: "false" }), /"retain" must be true or false/],
    [changed({ value: undefined }), /exactly one of .* but has 0/],
    [changed({ text: "1" }), /exactly one of .* but has 2/],
    [changed({ value: undefined, base64: "!" }), /valid base64/],
    [changed({ value: undefined, deleted: true }), /true in a deletion/],
    [changed({ version: 2 }), /of version 2, and this qth-yarp reads only version 1/],
  ];
  for (const [line, reason] of cases) {
    const log = Buffer.concat([Buffer.from(`${changed({})}\r\n\n`), Buffer.from(line)]);
    await assert.rejects(read(log, 1), ({ message }: Error) => {
      assert.match(message, /^Line 3 of "day.jsonl" is bad: /);
      assert.match(message, reason);
      return true;
    });
  }
});

Deno.test("entries come as the log is read, and a line without end is refused", async () => {
  async function* endless() {
    yield Buffer.from(LOG);
    for (const chunk = Buffer.alloc(1024 * 1024, "x");;) yield chunk;
  }
  let taken = 0;
  const entries = readLog(endless(), "pipe", { onProgress: (bytes) => taken = bytes });
  await entries.next();
  assert.equal(taken, Buffer.byteLength(LOG));
  await assert.rejects(Array.fromAsync(entries), /Line 7 of "pipe" .* over the limit of 64 MiB/);
});
