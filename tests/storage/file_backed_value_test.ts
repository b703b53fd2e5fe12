import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { fileBackedValue, NoValue, Value } from "../../mod.ts";
import { diskFiles } from "../../src/storage/disk.ts";
import { type Files, memoryFiles, setFiles } from "../../src/storage/files.ts";
import { collectFaults } from "../support/faults.ts";
import { tempFolder } from "../support/folder.ts";
import { virtualTime } from "../time/rig.ts";

const stored = (path: string) => JSON.parse(Deno.readTextFileSync(path)).value;
const namesIn = (path: string) => [...Deno.readDirSync(path)].map(({ name }) => name).sort();
const holding = (json: string) => `{"version": 1, "value": ${json}}`;

function useFiles(files: Files): Disposable {
  const real = setFiles(files);
  return { [Symbol.dispose]: () => void setFiles(real) };
}

Deno.test("the file and its folders are created, and each change is stored before it is heard", () => {
  using folder = tempFolder();
  const path = folder.at("a/b/x.json");
  const value = fileBackedValue(path, 1);
  const onDisk = [stored(path)];
  value.map((n) => n).onValueChanged(() => onDisk.push(stored(path)));
  value.value = 2;
  value.setInstantaneousValue(3);
  assert.deepEqual(onDisk, [1, 2, 2]);
  assert.equal(fileBackedValue(pathToFileURL(path), 1).value, 2);
  assert.deepEqual(namesIn(folder.at("a/b")), ["x.json"]);
});

Deno.test("outside edits are ignored while running, and a disposed Value stores nothing", () => {
  using folder = tempFolder();
  const value = fileBackedValue(folder.at("x.json"), 1);
  const path = folder.write("x.json", holding("50"));
  assert.equal(value.value, 1);
  value.value = 1;
  value.dispose();
  value.value = 2;
  assert.equal(stored(path), 1);
});

Deno.test("the version 1 fixture loads, and is written back the same", () => {
  const text = Deno.readTextFileSync(new URL("../fixtures/state_v1.json", import.meta.url));
  using folder = tempFolder({ "x.json": text });
  const content = fileBackedValue(folder.at("x.json")).value as Record<string, unknown>;
  assert.deepEqual({ ...content, wake: (content.wake as Temporal.PlainTime).minute }, {
    room: "Küche",
    target: 19.5,
    since: new Date("2026-01-02T03:04:05.678Z"),
    wake: 30,
    pulses: 2n ** 53n + 1n,
    seen: new Map([[1, new Set(["a"])]]),
    gaps: [NoValue, NaN, null],
    escaped: { $type: "Date" },
  });
  fileBackedValue(folder.at("y.json"), content);
  assert.deepEqual(stored(folder.at("y.json")), JSON.parse(text).value);
});

Deno.test("content that JSON would change comes back as it was", () => {
  using folder = tempFolder();
  const time = Temporal.ZonedDateTime.from("2026-10-25T01:30:00.000000001+00:00[Europe/London]");
  const date = time.toPlainDate();
  const contents = [
    ...[NoValue, undefined, null, -0, NaN, Infinity, -Infinity, -5n, "\ud800", new Date(-1e14)],
    ...[time, time.toInstant(), time.toPlainDateTime(), time.toPlainTime(), date],
    ...[date.toPlainYearMonth(), date.toPlainMonthDay(), Temporal.Duration.from("PT90M")],
    new Map([[{ a: 1n }, [undefined]]]),
    JSON.parse('{"__proto__": {"a": 1}, "$type": "NaN", "toJSON": 1}'),
  ];
  const value = fileBackedValue<unknown>(folder.at("x.json"), "unused");
  for (const content of contents) {
    value.value = content;
    const loaded = fileBackedValue<unknown>(folder.at("x.json"), "unused").value;
    assert.deepEqual(loaded, content);
    assert.equal(Deno.inspect(loaded), Deno.inspect(content)); // Temporal values have no keys.
  }
});

Deno.test("other content is refused by name, and the file keeps what it had", () => {
  using folder = tempFolder();
  using faults = collectFaults();
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const value = fileBackedValue<unknown>(folder.at("x.json"), "kept");
  const cases: [unknown, RegExp][] = [
    [{ a: [() => {}] }, /a function at "a.0" cannot be stored/],
    [new Uint8Array(1), /an instance of Uint8Array/],
    [new (class Rooms extends Map {})(), /an instance of Rooms/],
    [new Value(1), /an instance of Value/],
    [new Date(NaN), /an invalid Date/],
    [Symbol("odd"), /the symbol odd/],
    [cycle, /a cycle at "0"/],
    [JSON.parse("[".repeat(201) + "]".repeat(201)), /limit of 200 levels/],
  ];
  for (const [content, message] of cases) {
    value.value = content;
    assert.match(faults.pop()!, message);
    assert.throws(() => fileBackedValue(folder.at("y.json"), content), message);
  }
  assert.deepEqual([stored(folder.at("x.json")), namesIn(folder.path)], ["kept", ["x.json"]]);
});

Deno.test("a file saved with a BOM, CRLF or as UTF-16 loads", () => {
  const text = '{\r\n"version": 1,\r\n"value": "Küche 🔥"\r\n}\r\n';
  for (const marked of [text, `\ufeff${text}`]) {
    const utf16 = () => Buffer.from(marked, "utf16le");
    for (const bytes of [Buffer.from(marked), utf16(), utf16().swap16()]) {
      using folder = tempFolder({ "x.json": bytes });
      assert.equal(fileBackedValue(folder.at("x.json")).value, "Küche 🔥");
    }
  }
});

Deno.test("each corrupt file is kept aside under a name of its own, and reported", () => {
  using folder = tempFolder();
  using faults = collectFaults();
  const cases: [string, RegExp][] = [
    ['{"version": 1, "val', /it is not JSON/],
    ["", /it is empty/],
    ["21", /it should be \{ "version": 1, "value": … \}, but is 21/],
    [holding('"K\xfcche"'), /neither UTF-8 nor UTF-16/],
    [holding('{"$type": "Date", "value": "01/02/2026"}'), /"01\/02\/2026" is not .* "Date"/],
    [holding('{"$type": "set", "value": []}'), /there is no \$type "set"/],
    [holding('{"$type": "bigint", "value": ""}'), /"" is not .* "bigint"/],
    [holding("[".repeat(9999) + "]".repeat(9999)), /limit of 200 levels/],
  ];
  for (const [text, message] of cases) {
    const path = folder.write("x.json", Buffer.from(text, "latin1"));
    assert.deepEqual([fileBackedValue(path, 7).value, stored(path)], [7, 7]);
    assert.match(faults.at(-1)!, message);
  }
  cases.forEach(([text], i) => {
    const aside = folder.at(i === 0 ? "x.json.corrupt" : `x.json.corrupt-${i + 1}`);
    assert.deepEqual(Buffer.from(Deno.readFileSync(aside)), Buffer.from(text, "latin1"));
    assert.ok(faults[i].includes(JSON.stringify(aside)));
  });
});

Deno.test("a file of a newer format is refused and left alone", () => {
  const text = '{"version": 2, "content": 1}';
  using folder = tempFolder({ "x.json": text });
  assert.throws(() => fileBackedValue(folder.at("x.json")), /x\.json.*left alone.*version 2/);
  assert.equal(Deno.readTextFileSync(folder.at("x.json")), text);
  assert.deepEqual(namesIn(folder.path), ["x.json"]);
});

Deno.test("a folder, a huge file and a bad path are refused", () => {
  using folder = tempFolder({ "huge.json": "" });
  Deno.truncateSync(folder.at("huge.json"), 2 ** 30);
  assert.throws(() => fileBackedValue(folder.at("huge.json")), /over the limit of 64 MiB/);
  assert.throws(() => fileBackedValue(folder.path), /it is a folder/);
  for (const path of ["", "state/", undefined]) {
    assert.throws(() => fileBackedValue(path!), /needs the path of a file/);
  }
});

Deno.test("a symbolic link stays one, and a private file stays private", () => {
  using folder = tempFolder({ "real.json": holding("1") });
  Deno.chmodSync(folder.at("real.json"), 0o600);
  Deno.symlinkSync("real.json", folder.at("x.json"));
  fileBackedValue(folder.at("x.json")).value = 2;
  assert.equal(stored(folder.at("real.json")), 2);
  assert.equal(Deno.statSync(folder.at("real.json")).mode! & 0o777, 0o600);
});

Deno.test("a symbolic link stays one when its file is missing or corrupt", () => {
  using folder = tempFolder({ "corrupt.json": "{" });
  using _ = collectFaults();
  Deno.chmodSync(folder.at("corrupt.json"), 0o600);
  for (const name of ["missing.json", "corrupt.json"]) {
    Deno.symlinkSync(name, folder.at(`to-${name}`));
    fileBackedValue(folder.at(`to-${name}`), 1).value = 2;
    assert.equal(stored(folder.at(name)), 2);
  }
  assert.equal(Deno.statSync(folder.at("corrupt.json")).mode! & 0o777, 0o600);
});

Deno.test("a full disk is reported once, and the latest content is stored when there is room", () => {
  using folder = tempFolder();
  using faults = collectFaults();
  using clock = virtualTime();
  let isFull = true;
  using _files = useFiles({
    ...diskFiles,
    replace(path, bytes) {
      if (isFull) throw new Error("No space left on device");
      diskFiles.replace(path, bytes);
    },
  });
  const value = fileBackedValue(folder.at("x.json"), 0);
  for (const n of [1, 2, 3]) value.value = n;
  clock.advance(300_000);
  assert.deepEqual([value.value, faults.length, clock.pending], [3, 1, 1]);
  assert.match(faults[0], /x\.json" was not updated: No space left on device\.$/);
  isFull = false;
  clock.advance(60_000);
  assert.deepEqual([stored(folder.at("x.json")), clock.pending], [3, 0]);
});

Deno.test("files in memory can start from the real ones, and never touch them", () => {
  using folder = tempFolder({ "good.json": holding("1"), "bad.json": "{" });
  using faults = collectFaults();
  using _files = useFiles(memoryFiles(diskFiles));
  const load = () =>
    ["good", "bad", "new"].map((name) => fileBackedValue(folder.at(`${name}.json`), 0));
  for (const value of load()) value.value = Number(value.value) + 10;
  assert.deepEqual(load().map(({ value }) => value), [11, 10, 10]);
  assert.deepEqual([stored(folder.at("good.json")), faults.length], [1, 1]);
  assert.deepEqual(namesIn(folder.path), ["bad.json", "good.json"]);
});
