/** The store against what only another process can show: kills, locks, grants and a full disk. */

import assert from "node:assert/strict";
import { openStore } from "../../src/storage/sqlite_store.ts";
import { tempFolder } from "../support/folder.ts";
import { Child, denoRun, ROOT } from "../support/process.ts";
import { findTool } from "../support/tools.ts";
import { contentsOf, countTo, saveTo } from "./store_support.ts";

const IMPORTS = `
  import assert from "node:assert/strict";
  import { openStore } from "${new URL("../../src/storage/sqlite_store.ts", import.meta.url)}";
  import { contentsOf, countTo, memory, update } from "${new URL(
  "./store_support.ts",
  import.meta.url,
)}";
  const stay = () => setInterval(() => {}, 1000);`;

const GRANTS = ["--allow-read=.", "--allow-write=."];

/** Checks that a store is exactly as `countTo` left it at some save, and returns that save. */
function countIn(path: string, readOnly: boolean): number {
  const { saved, memories, entries } = contentsOf(path, readOnly);
  const n = saved?.wall ?? -1;
  const window = Array.from({ length: Math.min(20, n + 1) }, (_, i) => countTo(n - i).append[0]);
  assert.deepEqual(entries, window.reverse());
  assert.deepEqual(memories, saved ? countTo(n).put : []);
  return n;
}

Deno.test("kill -9 at any moment leaves every finished save, and no part of another", async () => {
  // It goes round three stores, so that kills land in making, opening, saving and closing.
  using folder = tempFolder({
    "count.js": `${IMPORTS}
      for (let round = 0;; round++) {
        const name = [round % 2, "new" + Deno.pid + "-" + round][+(round % 3 === 2)] + ".state";
        const store = openStore(name);
        let n = store.load().saved?.wall ?? -1;
        for (let i = 0; i <= round % 5 * 10; i++) {
          store.save(countTo(++n));
          console.log(name, n);
        }
        store.close();
      }`,
  });
  const kills = Number(Deno.env.get("QTH_TEST_KILLS") ?? 8);
  for (let kill = 0; kill < kills; kill++) {
    await using child = denoRun("count.js", { cwd: folder.path }, GRANTS);
    await child.printed(/\n/);
    // Reading while it saves, switches modes and closes also spreads the moment of the kill.
    for (let i = 0; i < kill % 8 * 3; i++) countIn(folder.at("0.state"), true);
    assert.equal(await child.stop("SIGKILL"), 137);
    assert.equal(child.stderr, "");
    const finished = new Map(child.lines.map((line) => line.split(" ") as [string, string]));
    for (const { name } of [...Deno.readDirSync(folder.path)]) {
      assert.doesNotMatch(name, /corrupt/);
      if (!name.endsWith(".state")) continue;
      const n = countIn(folder.at(name), true);
      assert.ok(n >= Number(finished.get(name) ?? -1));
      if (!name.startsWith("new")) continue;
      assert.equal(countIn(folder.at(name), false), n);
      Deno.removeSync(folder.at(name));
    }
  }
});

Deno.test("a store that another process has is refused with its id, and is free once it dies", async () => {
  using folder = tempFolder({
    "saved.js": `${IMPORTS} openStore("a.state").save(countTo(0)); console.log("open"); stay();`,
    "idle.js": `${IMPORTS} openStore("a.state"); console.log("open"); stay();`,
  });
  const path = folder.at("a.state");
  for (const script of ["saved.js", "idle.js"]) {
    await using child = denoRun(script, { cwd: folder.path }, GRANTS);
    await child.printed(/open/);
    const named = script === "saved.js" || Deno.build.os === "linux";
    const holder = named ? `process ${child.pid}` : "another process";
    assert.throws(() => openStore(path), new RegExp(`a\\.state" is in use by ${holder}\\.`));
    assert.equal(countIn(path, true), 0);
  }
  assert.equal(countIn(path, false), 0);
});

Deno.test("a missing permission names the flags, and leaves the store alone", async () => {
  using folder = tempFolder({ "a.js": `${IMPORTS} openStore("a.state");` });
  const path = saveTo(folder.at("a.state"), countTo(0));
  for (const grants of [["--allow-read=."], ["--allow-read=.,a.state", "--allow-write=a.state"]]) {
    const { stderr } = await denoRun("a.js", { cwd: folder.path }, grants).finished();
    assert.ok(
      stderr.includes(`--allow-read=${folder.path} and --allow-write=${folder.path}`),
      stderr,
    );
  }
  assert.equal(countIn(path, true), 0);
});

const canMount = findTool("unshare") !== undefined &&
  new Deno.Command("unshare", { args: ["-rm", "mount", "-t", "tmpfs", "tmpfs", ROOT] }).outputSync()
    .success;

Deno.test("on a full or read-only disk a store opens, a save throws, and later one works", {
  ignore: !canMount,
}, async () => {
  using folder = tempFolder({
    "disk/.keep": "",
    "full.js": `${IMPORTS}
      const fill = () => assert.throws(() => Deno.writeFileSync("disk/filler", new Uint8Array(2 ** 20)));
      const free = () => Deno.removeSync("disk/filler");
      const path = "disk/a.state";
      let n = -1;
      const saveUntilFull = (store) => assert.throws(() => {
        for (;; n++) store.save({ ...countTo(n + 1), trim: [] });
      }, /a.state" was not updated/);
      for (const fullAtOpen of [true, false, true]) {
        let store = openStore(path);
        if (!fullAtOpen) store.save(countTo(++n));
        fill();
        saveUntilFull(store);
        store.close();
        try { Deno.writeFileSync("disk/filler", new Uint8Array(2 ** 20), { append: true }); } catch {}
        store = openStore(path);
        assert.equal(store.load().saved?.wall ?? -1, n);
        saveUntilFull(store);
        free();
        store.save(countTo(++n));
        assert.equal(contentsOf(path).saved.wall, n);
        store.close();
      }
      new Deno.Command("mount", { args: ["-o", "remount,ro", "disk"] }).outputSync();
      const store = openStore(path);
      assert.equal(store.load().saved.wall, n);
      assert.throws(() => store.save(countTo(++n)), /was not updated/);
      console.log("done");`,
  });
  const script = 'mount -t tmpfs -o size=256k tmpfs disk && exec "$0" run -A full.js';
  const child = new Child("unshare", ["-rm", "sh", "-c", script, Deno.execPath()], {
    cwd: folder.path,
  });
  assert.deepEqual(await child.finished(), { code: 0, stdout: "done\n", stderr: "" });
});
