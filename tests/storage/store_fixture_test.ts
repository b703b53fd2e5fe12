import assert from "node:assert/strict";
import { resolve } from "node:path";
import { testHarness } from "../../mod.ts";
import { getFiles } from "../../src/storage/files.ts";
import { tempFolder } from "../support/folder.ts";
import { contentsOf, update } from "./store_support.ts";

const V1 = new URL("../fixtures/store_v1/", import.meta.url);

Deno.test("a script goes on from a store of version 1", async () => {
  using folder = tempFolder({ "a.state": Deno.readFileSync(new URL("heating.state", V1)) });
  const { saved, memories, entries } = contentsOf(folder.at("a.state"), false);
  assert.deepEqual([saved?.clean, memories.length, entries.length], [true, 4, 1]);

  await using home = testHarness({ start: new Date(saved!.wall + 600_000).toISOString() });
  const store = getFiles().openStore(resolve("heating.state"));
  store.save(update({ saved, put: memories, append: entries }));
  store.close();
  await home.load(new URL("heating.ts", V1));
  await home.advance("49m");
  const properties = () =>
    ["presses", "readings", "last"].map((name) => home.getProperty(`hall/${name}`));
  assert.deepEqual([properties(), home.published("shed/pump")], [[3, 2, 21], []]);
  await home.advance("2m");
  assert.deepEqual(home.published("shed/pump"), [false]);
  await home.advance("1h");
  await home.sendEvent("hall/button");
  assert.deepEqual(properties(), [4, 0, 21]);
});
