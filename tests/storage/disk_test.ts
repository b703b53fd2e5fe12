import assert from "node:assert/strict";
import { siblingsOf } from "../../src/storage/disk.ts";
import { tempFolder } from "../support/folder.ts";
import { Child, cli, denoRun, ROOT } from "../support/process.ts";
import { until } from "../support/until.ts";

const IMPORT = 'import { fileBackedValue } from "qth-yarp";';
const GRANT = ["--allow-read=state", "--allow-write=state"];

/** Stores for ever. Each content vouches for itself, and their lengths differ. */
const WRITER = `${IMPORT}
  const value = fileBackedValue("state/x.json", { n: 0, padding: "" });
  for (let n = value.value.n + 1; ; n++) {
    value.value = { n, padding: "x".repeat(n % 7 * 50_000) };
    console.log(n);
  }`;

const COUNTER = `${IMPORT}
  const runs = fileBackedValue("state/x.json", 0);
  console.log(++runs.value);`;

function wholeContent(path: string): number {
  const { n, padding } = JSON.parse(Deno.readTextFileSync(path)).value;
  assert.equal(padding.length, n % 7 * 50_000);
  return n;
}

Deno.test("kill -9 at any moment leaves the old content or the new", async () => {
  using folder = tempFolder({ "writer.js": WRITER });
  for (let round = 1; round <= 12; round++) {
    await using writer = denoRun("writer.js", { cwd: folder.path }, GRANT);
    await until(() => writer.lines.length >= round, () => writer.stderr);
    await writer.stop("SIGKILL");
    const ahead = wholeContent(folder.at("state/x.json")) - Number(writer.lines.at(-1));
    assert.ok(ahead === 0 || ahead === 1, `The file is ${ahead} ahead of the last store.`);
    assert.equal(writer.stderr, "");
  }
});

Deno.test("two processes that share a file never show a reader a mixture", async () => {
  using folder = tempFolder({ "writer.js": WRITER });
  await using a = denoRun("writer.js", { cwd: folder.path }, GRANT);
  await using b = denoRun("writer.js", { cwd: folder.path }, GRANT);
  await Promise.all([a.printed(/\n/), b.printed(/\n/)]);
  const goal = Math.max(a.lines.length, b.lines.length) + 100;
  await until(() => {
    for (let i = 0; i < 10; i++) wholeContent(folder.at("state/x.json"));
    return Math.min(a.lines.length, b.lines.length) > goal;
  });
  assert.equal(a.stderr + b.stderr, "");
});

Deno.test("a write that the system cuts short leaves the old content, and the program carries on", async () => {
  using folder = tempFolder({
    "big.js": `${IMPORT}
      const value = fileBackedValue("state/x.json", "old");
      value.value = "x".repeat(40_000_000);
      console.log(value.value.length);`,
  });
  // A limit on the size of files stands in for a full disk, which takes root to arrange.
  const limited = ["-c", 'trap "" XFSZ; ulimit -f 30000; exec "$@"', "sh", Deno.execPath()];
  const args = ["run", "--config", `${ROOT}deno.json`, ...GRANT, "big.js"];
  const run = await new Child("sh", [...limited, ...args], { cwd: folder.path }).finished();
  assert.deepEqual([run.code, run.stdout], [0, "40000000\n"]);
  assert.match(run.stderr, /"state\/x\.json" was not updated: File too large/);
  assert.equal(JSON.parse(Deno.readTextFileSync(folder.at("state/x.json"))).value, "old");
  assert.deepEqual([...Deno.readDirSync(folder.at("state"))].map(({ name }) => name), ["x.json"]);
});

const siblings = ["state/x.json", ...siblingsOf("state/x.json")].join();
const WAYS: Record<string, (cwd: string) => Child> = {
  "deno run, granted the folder": (cwd) => denoRun("count.js", { cwd }, GRANT),
  "deno run, granted the file and its siblings": (cwd) => {
    Deno.mkdirSync(`${cwd}/state`, { recursive: true });
    return denoRun("count.js", { cwd }, [`--allow-read=${siblings}`, `--allow-write=${siblings}`]);
  },
  "qth-yarp run, granted the folder": (cwd) => cli(["run", ...GRANT, "count.js"], { cwd }),
  "qth-yarp run, granted the file": (cwd) =>
    cli(["run", ...GRANT.map((flag) => `${flag}/x.json`), "count.js"], { cwd }),
};

for (const [way, start] of Object.entries(WAYS)) {
  Deno.test(`state is created, kept and set aside under ${way}`, async () => {
    using folder = tempFolder({ "count.js": COUNTER });
    for (const count of ["1\n", "2\n"]) {
      const { code, stdout, stderr } = await start(folder.path).finished();
      assert.deepEqual([code, stdout], [0, count], stderr);
    }
    folder.write("state/x.json", "{");
    assert.equal((await start(folder.path).finished()).stdout, "1\n");
    assert.equal(Deno.readTextFileSync(folder.at("state/x.json.corrupt")), "{");
  });
}

Deno.test("without permission to write, it says what to grant, and spares a corrupt file", async () => {
  using folder = tempFolder({ "count.js": COUNTER });
  const run = () => denoRun("count.js", { cwd: folder.path }, ["--allow-read=state"]).finished();
  assert.match((await run()).stderr, /"state\/x\.json" needs --allow-read and --allow-write/);
  const path = folder.write("state/x.json", "{");
  assert.match((await run()).stderr, /left alone: it is not JSON .* moving it aside failed/);
  assert.equal(Deno.readTextFileSync(path), "{");
});
