/** The tutorial's own text, run as a reader would run it, and the README's. */

import assert from "node:assert/strict";
import { tempFolder } from "../support/folder.ts";
import { Child, cli, ROOT } from "../support/process.ts";

const page = Deno.readTextFileSync(`${ROOT}docs/tutorial.md`);
const blocks = (language: string) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}.*\n([^]*?)^\`\`\``, "gm"))].map(([, t]) => t);
const [saved, , mistaken, finished, tests] = blocks("ts");

const SENSOR_LOG = JSON.stringify({
  time: "2026-01-05T22:00:00Z",
  topic: "zigbee2mqtt/hall/pir",
  value: { occupancy: false },
  retain: true,
}) + "\n";

Deno.test("the tutorial's REPL lines save the script that it shows", async () => {
  using folder = tempFolder();
  const stdin = [...page.matchAll(/^> (.+\n)/gm)].map(([, line]) => line).join("");
  const { code, stderr } = await cli(["repl", "--demo"], { cwd: folder.path, stdin }).finished();
  assert.equal(code, 0, stderr);
  assert.equal(Deno.readTextFileSync(folder.at("hall.ts")).replace(/^(\/\/.*\n)+\n/, ""), saved);
});

Deno.test("check finds the tutorial's two mistakes, and none in its finished script", async () => {
  using folder = tempFolder({ "hall.ts": mistaken, "done.ts": finished, "log.jsonl": SENSOR_LOG });
  const run = (...args: string[]) => cli(args, { cwd: folder.path }).finished();
  folder.write("topics.ts", (await run("types", "--log", "log.jsonl")).stdout);
  const { stdout, stderr } = await run("check", "hall.ts", "done.ts");
  const problems = (text: string) => text.match(/^\w+\.ts:\d+:\d+: .*/gm);
  assert.equal(problems(page)?.length, 2);
  assert.deepEqual(problems(stdout), problems(page), stderr);
});

Deno.test("the tutorial's tests pass, and the first fails without keepState", async () => {
  using folder = tempFolder({ "topics.ts": "", "hall_test.ts": tests });
  async function summaryFor(script: string) {
    folder.write("hall.ts", script);
    const args = ["test", "--allow-read", "--no-check", "--config", `${ROOT}deno.json`, "."];
    return (await new Child(Deno.execPath(), args, { cwd: folder.path }).finished()).stdout;
  }
  assert.match(await summaryFor(finished), /2 passed \| 0 failed/);
  assert.match(await summaryFor(finished.replace(/^keepState.*/m, "")), /1 passed \| 1 failed/);
});

Deno.test("the README's script is a tested example, and its table has every page", () => {
  const readme = Deno.readTextFileSync(`${ROOT}README.md`);
  assert(readme.includes(Deno.readTextFileSync(`${ROOT}examples/washer.ts`)));
  const names = [...Deno.readDirSync(`${ROOT}docs`)].map(({ name }) => name);
  const table = readme.slice(readme.indexOf("## Manual"));
  assert.deepEqual(names.filter((n) => n.endsWith(".md") && !table.includes(`(docs/${n})`)), []);
});
