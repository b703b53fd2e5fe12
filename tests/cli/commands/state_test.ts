import assert from "node:assert/strict";
import { openStore } from "../../../src/storage/sqlite_store.ts";
import { contentsOf, memory, saveTo, update } from "../../storage/store_support.ts";
import { tempFolder } from "../../support/folder.ts";
import { cli } from "../../support/process.ts";

const saved = { wall: Date.UTC(2027, 0, 15, 8), monotonic: 1000, clean: true };

function house() {
  const folder = tempFolder({ "notes.txt": "", deno: "", "deno.lock": "{}" });
  const timer = '{"content":true,"memory":{},"due":7000}';
  const pump = { name: "pump", outputs: ["shed/pump"], line: "file:///srv/heating.ts:4" };
  saveTo(
    folder.at("heating.ts.state"),
    update({
      saved,
      put: [
        memory(1, timer, pump),
        {
          ...memory(2, '{"content":{"$type":"NoValue"},"memory":{"n":2},"timeline":["w",1,4]}', {
            kind: "timeWindow",
          }),
          unclaimedSince: saved.wall - 86_400_000,
        },
      ],
      append: [{ memory: 2, first: 0, count: 4, data: "[]" }],
    }),
  );
  const odd = memory(1, "\x1b[2J", { inputs: ["a\nb"] });
  saveTo(folder.at("lights.db"), update({ saved: { ...saved, clean: false }, put: [odd] }));
  const state = (...args: string[]) =>
    cli(["state", ...args], { cwd: folder.path, env: { TZ: "Europe/Paris" } }).finished();
  const ids = (name: string) => contentsOf(folder.at(name)).memories.map(({ id }) => id);
  return Object.assign(folder, { state, ids });
}

Deno.test("state shows each store of a folder, in use or not, and goes on past a corrupt one", async () => {
  using folder = house();
  folder.write("a.state", "ruined");
  const inUse = openStore(folder.at("heating.ts.state"));
  inUse.save(update({ saved }));
  const [{ code, stdout, stderr }, json] = await Promise.all([
    folder.state("."),
    folder.state("-j", "heating.ts.state"),
  ]);
  inUse.close();
  assert.equal(
    stdout.trimStart(),
    `heating.ts.state: 2 memories, saved 2027-01-15 09:00:00 at a clean stop
  #1 hold "pump" from hall/motion to shed/pump
     line    heating.ts:4
     value   true
     timer   ends 2027-01-15 09:00:06
  #2 timeWindow from hall/motion
     value   NoValue
     memory  { n: 2 }
     entries 3
     unused  since 2027-01-14 09:00:00

lights.db: 1 memory, saved 2027-01-15 09:00:00 by a script that is running or did not stop cleanly
  #1 hold from a\\nb
     memory  "\\u001b[2J"
`,
  );
  assert.match(stderr, /^qth-yarp: The state store ".*a\.state" is corrupt: [^\n]*\n$/);
  assert.deepEqual([code, Deno.readTextFileSync(folder.at("a.state"))], [1, "ruined"]);
  const { id, name, value, timer } = JSON.parse(json.stdout.split("\n")[0]);
  assert.deepEqual([id, name, value, timer], [1, "pump", true, "2027-01-15T08:00:06.000Z"]);
});

Deno.test("state forgets one memory or all, and nothing when in doubt or in use", async () => {
  using folder = house();
  const refused = async (message: RegExp, ...args: string[]) => {
    const { code, stderr } = await folder.state(...args);
    assert.match(stderr, message);
    assert.equal(code, 1);
  };
  await refused(/no folder or store "absent"/, "absent", "--forget-all");
  await refused(/No memory in "\." has the number or name "9"/, ".", "--forget", "9");
  await refused(/"heating.ts.state" and "lights.db": give one store/, ".", "--forget", "1");
  const inUse = openStore(folder.at("lights.db"));
  await refused(/lights\.db" is in use by /, ".", "--forget-all");
  inUse.close();
  assert.deepEqual([folder.ids("heating.ts.state"), folder.ids("lights.db")], [[1, 2], [1]]);

  const { stdout } = await folder.state(".", "--forget", "pump");
  assert.equal(stdout, 'heating.ts.state: forgot #1 hold "pump" from hall/motion to shed/pump\n');
  assert.deepEqual([folder.ids("heating.ts.state"), folder.ids("lights.db")], [[2], [1]]);
  assert.equal((await folder.state(".", "--forget-all")).code, 0);
  assert.deepEqual(contentsOf(folder.at("heating.ts.state")), { saved, memories: [], entries: [] });
  assert.deepEqual(folder.ids("lights.db"), []);
});
