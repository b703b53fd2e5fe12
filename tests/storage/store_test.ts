import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { diskFiles } from "../../src/storage/disk.ts";
import { memoryFiles } from "../../src/storage/files.ts";
import { memoryStore } from "../../src/storage/memory_store.ts";
import { openStore } from "../../src/storage/sqlite_store.ts";
import { checkUpdate, UPDATE_LIMITS } from "../../src/storage/store_check.ts";
import * as fc from "../support/fast_check.ts";
import { collectFaults } from "../support/faults.ts";
import { tempFolder } from "../support/folder.ts";
import { contentsOf, countTo, memory, saveTo, update } from "./store_support.ts";

const EMPTY = { memories: [], entries: [] };

/** Every file of a folder, with its bytes and the time of its last write. */
function snapshot(path: string) {
  return Object.fromEntries([...Deno.readDirSync(path)].map(({ name }) => {
    const file = `${path}/${name}`;
    return [name, [Deno.statSync(file).mtime, Deno.readFileSync(file)]];
  }));
}

const id = fc.integer({ min: 1, max: 4 });
const place = fc.oneof(fc.nat(12), fc.nat(3).map((n) => 2 ** 40 + n));
const text = fc.string({ unit: "binary" });
const data = text.map((each) => JSON.stringify(each));
const plain = { noNullPrototype: true };
const updates = fc.record({
  saved: fc.record({
    wall: fc.maxSafeNat(),
    monotonic: fc.nat().map((n) => n / 7),
    clean: fc.boolean(),
  }, plain),
  remove: fc.array(id, { maxLength: 1 }),
  put: fc.array(
    fc.tuple(id, data, text, fc.option(fc.nat())).map(([id, data, name, since]) => ({
      ...memory(id, data, { name }),
      ...since !== null && { unclaimedSince: since },
    })),
    { maxLength: 3 },
  ),
  trim: fc.array(fc.record({ memory: id, before: place }, plain), { maxLength: 2 }),
  append: fc.array(fc.record({ memory: id, first: place, count: fc.nat(4), data }, plain)),
}, plain);

Deno.test("an update's parts apply in order: remove, put, trim, append", () => {
  const run = (memory: number, first: number, count: number) => ({
    memory,
    first,
    count,
    data: "[]",
  });
  const store = memoryStore();
  store.save(update({
    put: [memory(2), memory(1)],
    append: [run(2, 0, 1), run(1, 0, 2), run(1, 2, 2), run(1, 4, 2), run(1, 6, 2)],
  }));
  store.close();
  store.save(update({
    remove: [2],
    put: [memory(1, "1"), memory(2, "2")],
    trim: [{ memory: 1, before: 3 }],
    append: [run(1, 4, 1)],
  }));
  assert.deepEqual(store.load(), {
    saved: update().saved,
    memories: [memory(1, "1"), memory(2, "2")],
    entries: [run(1, 2, 2), run(1, 4, 1)],
  });
});

Deno.test("the store on disk holds what the one in memory does, open or closed", () => {
  using folder = tempFolder();
  let n = 0;
  const steps = fc.array(fc.tuple(updates, fc.boolean()), { maxLength: 8 });
  fc.assert(
    fc.property(steps, (steps) => {
      const path = folder.at(`new/${n++}.state`);
      const twin = memoryStore();
      let store = openStore(path);
      for (const [each, restart] of steps) {
        assert.deepEqual(checkUpdate(each), each);
        store.save(each);
        twin.save(each);
        assert.deepEqual(contentsOf(path), twin.load());
        assert.deepEqual(store.load(), twin.load());
        if (!restart) continue;
        store.close();
        store = openStore(path);
        assert.deepEqual(store.load(), twin.load());
      }
      store.close();
    }),
    fc.runs(25),
  );
});

Deno.test("opening, reading and closing write nothing, and a closed store is one file", () => {
  using folder = tempFolder();
  const path = folder.at("a.state");
  assert.deepEqual(contentsOf(path), EMPTY);
  assert.deepEqual(snapshot(folder.path), {});
  saveTo(path, countTo(0));
  const before = snapshot(folder.path);
  assert.deepEqual(Object.keys(before).sort(), ["a.state", "a.state.lock"]);
  const store = openStore(path);
  assert.deepEqual(contentsOf(path), store.load());
  assert.deepEqual(snapshot(folder.path), before);
  store.close();
  assert.deepEqual(snapshot(folder.path), before);
  assert.throws(() => store.save(update()), /it is closed/);
  assert.throws(() => openStore(path, { readOnly: true }).save(update()), /only for reading/);
});

Deno.test("a save writes a few kilobytes, however much the store holds", () => {
  using folder = tempFolder();
  const [small, large] = [10, 20_000].map((size) => {
    const run = (first: number) => ({ memory: 1, first, count: 1, data: "[1800000000000,21.5]" });
    const path = saveTo(
      folder.at(`${size}.state`),
      update({
        put: Array.from({ length: size / 10 }, (_, i) => memory(i + 1)),
        append: Array.from({ length: size }, (_, i) => run(i)),
      }),
    );
    const store = openStore(path);
    for (let i = 1; i <= 50; i++) {
      const trim = [{ memory: 1, before: i }];
      const saved = { wall: i, monotonic: i, clean: false };
      store.save(update({ saved, put: [memory(1, `${i}`)], trim, append: [run(size + i - 1)] }));
    }
    const written = Deno.statSync(`${path}-wal`).size / 50;
    store.close();
    return written;
  });
  assert.ok(small > 0 && large < 10_000, `${small} and ${large} bytes a save`);
});

Deno.test("a second open is refused by any of the store's names, until the first is closed", () => {
  using folder = tempFolder();
  const store = openStore(folder.at("real/a.state"));
  store.save(countTo(0));
  Deno.symlinkSync(folder.at("real/a.state"), folder.at("link.state"));
  Deno.symlinkSync(folder.at("real"), folder.at("folder"));
  for (const name of ["real/a.state", "link.state", "folder/a.state"]) {
    assert.throws(() => openStore(folder.at(name)), /a\.state" is in use by this process/);
  }
  store.save(countTo(1));
  store.close();
  store.close();
  assert.equal(contentsOf(folder.at("link.state"), false).saved?.wall, 1);
});

Deno.test("damage anywhere is harmless, or is refused, or the store is kept aside and reported", () => {
  using folder = tempFolder();
  const original = saveTo(folder.at("a.state"), ...[0, 1, 2, 3, 4].map(countTo));
  const [bytes, contents] = [Deno.readFileSync(original), contentsOf(original)];
  const offset = fc.oneof(fc.nat(99), fc.nat(1023), fc.nat(bytes.length - 1));
  const damaged = fc.oneof(
    offset.map((at) => bytes.slice(0, at + 1)),
    fc.tuple(offset, fc.nat(7)).map(([at, bit]) => bytes.with(at, bytes[at] ^ 1 << bit)),
    fc.tuple(offset, fc.nat(255)).map(([at, byte]) => bytes.slice().fill(byte, at, at + 512)),
  );
  let [n, keptAside] = [0, 0];
  fc.assert(
    fc.property(damaged, (damaged) => {
      using faults = collectFaults();
      const path = folder.write(`${n++}.state`, damaged);
      let store;
      try {
        store = openStore(path);
      } catch (thrown) {
        assert.match(`${thrown}`, /left alone: it (has format version|is another program's)/);
        return assert.deepEqual(Deno.readFileSync(path), damaged);
      }
      assert.deepEqual(store.load(), faults.length > 0 ? EMPTY : contents);
      if (faults.length > 0) {
        keptAside++;
        assert.match(faults.join(), /is corrupt, so it was kept as ".*\.state\.corrupt"/);
        assert.deepEqual(Deno.readFileSync(`${path}.corrupt`), damaged);
      }
      store.close();
    }),
    fc.runs(300),
  );
  assert.ok(keptAside > 50);
});

Deno.test("each corrupt store gets a name of its own, and the new one the same permissions", () => {
  using folder = tempFolder();
  using faults = collectFaults();
  const path = saveTo(folder.at("heating.db"), countTo(0));
  for (const ruin of ["first", "second"]) {
    Deno.writeTextFileSync(path, ruin, { mode: 0o600 });
    assert.throws(() => contentsOf(path), /heating\.db" is corrupt: /);
    saveTo(path, countTo(1));
  }
  assert.equal(faults.length, 2);
  assert.equal(Deno.readTextFileSync(`${path}.corrupt`), "first");
  assert.equal(Deno.readTextFileSync(`${path}.corrupt-2`), "second");
  assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
});

Deno.test("another program's file, and a newer store, are refused and left as they are", () => {
  using folder = tempFolder({ "heating.ts": "// a script", "mode.json": '{"version":1}' });
  const sql = (name: string, statements: string) => {
    using db = new DatabaseSync(folder.at(name));
    db.exec(statements);
  };
  sql("other.state", "PRAGMA journal_mode = WAL; CREATE TABLE memories (id)");
  saveTo(folder.at("newer.state"), countTo(0));
  sql("newer.state", "PRAGMA user_version = 2; DROP TABLE entries");
  const before = snapshot(folder.path);
  for (const readOnly of [false, true]) {
    const open = (name: string) => () => openStore(folder.at(name), { readOnly });
    assert.throws(open("heating.ts"), /heating\.ts" cannot be opened.*other kind of file/);
    assert.throws(open("mode.json"), /other kind of file/);
    assert.throws(open("other.state"), /another program's database/);
    assert.throws(open("newer.state"), /format version 2, and this qth-yarp reads up to 1/);
    assert.throws(open("."), /it is a folder/);
  }
  assert.deepEqual(snapshot(folder.path), before);
});

Deno.test("a save past the size limit throws, changes nothing, and the next one works", () => {
  using folder = tempFolder();
  const path = folder.at("a.state");
  const store = openStore(path, { maxBytes: 2 ** 20 });
  store.save(countTo(0));
  const before = contentsOf(path);
  const tooBig = update({ remove: [1], put: [memory(2, "1".repeat(2 ** 21))] });
  assert.throws(() => store.save(tooBig), /a\.state" was not updated .*at most 1 MiB/);
  assert.deepEqual(contentsOf(path), before);
  store.save(countTo(1));
  store.close();
  assert.equal(contentsOf(path).entries.length, 2);
});

Deno.test("a store that is deleted while in use says so once, and is then made anew", () => {
  using folder = tempFolder();
  const path = folder.at("state/a.state");
  const store = openStore(path);
  for (const deleted of [path, folder.at("state")]) {
    store.save(countTo(0));
    Deno.removeSync(deleted, { recursive: true });
    assert.throws(() => store.save(countTo(1)), /deleted or replaced while in use/);
    store.save(update({ put: [memory(7)] }));
    assert.deepEqual(contentsOf(path).memories, [memory(7)]);
    assert.throws(() => openStore(path), /in use/);
  }
  store.close();
});

Deno.test("files in memory keep a store over a restart, and never write the one beneath", () => {
  using folder = tempFolder({ "bad.state": "ruined" });
  using faults = collectFaults();
  const path = saveTo(folder.at("a.state"), countTo(0));
  const before = snapshot(folder.path);
  const files = memoryFiles(diskFiles);
  const first = files.openStore(path);
  assert.deepEqual(first.load(), contentsOf(path));
  first.save(countTo(1));
  assert.throws(() => files.openStore(path), /in use by this process/);
  first.close();
  assert.equal(files.openStore(path).load().entries.length, 2);
  assert.deepEqual(files.openStore(folder.at("bad.state")).load(), EMPTY);
  assert.match(faults.join(), /bad\.state" is corrupt/);
  assert.deepEqual(memoryFiles().openStore(path).load(), EMPTY);
  assert.deepEqual(snapshot(folder.path), before);
});

Deno.test("whatever the checker lets through can be saved and loaded", () => {
  using folder = tempFolder();
  using faults = collectFaults();
  const path = folder.at("a.state");
  const store = openStore(path);
  const fields = (x: object): [Record<string, unknown>, string][] =>
    Object.entries(x).flatMap(([key, inner]) => [
      [x as Record<string, unknown>, key],
      ...typeof inner === "object" ? fields(inner) : [],
    ]);
  const odd = fc.oneof(
    fc.anything(),
    fc.constantFrom(-0, 0.5, -1, 2 ** 53 - 1, 2 ** 53, "\0", "\ud800"),
  );
  fc.assert(
    fc.property(fc.nat(), odd, (n, odd) => {
      const given = { ...countTo(3), remove: [2] };
      const [owner, key] = fields(given)[n % fields(given).length];
      owner[key] = odd;
      let checked;
      try {
        checked = checkUpdate(given);
      } catch (thrown) {
        return assert.match(`${thrown}`, /Kept state was not saved: .* must be /);
      }
      store.save(checked);
      assert.ok(contentsOf(path).saved);
    }),
    fc.runs(400),
  );
  store.close();
  assert.deepEqual(faults, []);
});

Deno.test("the checker drops unknown fields, and names the limit that an update is over", () => {
  assert.deepEqual(checkUpdate({ ...countTo(1), path: "b.state" }), countTo(1));
  const half = "1".repeat(UPDATE_LIMITS.characters / 2);
  const refused = (parts: object, message: RegExp) =>
    assert.throws(() => checkUpdate(update(parts)), message);
  refused(
    { put: [memory(1, half), memory(2, half)] },
    /update is over the limit of 134217728 char/,
  );
  refused({ put: [memory(1, "1", { name: half })] }, /name is over the limit of 65535 char/);
  refused({ remove: new Array(2 ** 31) }, /remove is over the limit of 1000000 items/);
});

Deno.test("a closed store opens again at once, even while the process is starting others", async () => {
  using folder = tempFolder({
    "spawner.js": `postMessage("ready");
      for (let i = 0; i < 100; i++) await new Deno.Command("true", { env: { PATH: Deno.env.get("PATH") } }).output();
      postMessage("done");`,
  });
  const spawner = new Worker(new URL(`file://${folder.at("spawner.js")}`), { type: "module" });
  using _ = { [Symbol.dispose]: () => spawner.terminate() };
  const said: string[] = [];
  spawner.onmessage = ({ data }) => said.push(data);
  while (!said.includes("done")) {
    assert.doesNotThrow(() => openStore(folder.at("a.state")).close());
    await new Promise((resolve) => setImmediate(resolve));
  }
});
