/** `check` reads the installed package's source, so it is tried in each form of that package. */

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import manifest from "../../package.json" with { type: "json" };
import { HOUSE, typesOf } from "../cli/house/support.ts";
import { tempFolder } from "../support/folder.ts";
import { Child, ROOT } from "../support/process.ts";
import { findTool, testWith } from "../support/tools.ts";
import { deno, nodeMachine, type Start, succeeds } from "./product.ts";

const GOOD = `import "./topics.ts";
import { cron, getField, sendCommand } from "qth-yarp";
export const damp = getField("zigbee2mqtt/bath", "humidity").gt(70);
sendCommand("zigbee2mqtt/loft/lamp/set", { state: damp.map((on) => on ? "ON" : "OFF") });
`;
const BAD = `${GOOD}getField("zigbee2mqtt/bath", "humdity");
if (damp) console.log("Damp");
cron("0 7 * * *").map((time) => time.huor);
`;

async function checksScripts(start: Start): Promise<void> {
  using folder = tempFolder({ "topics.ts": typesOf(HOUSE), "good.ts": GOOD, "bad.ts": BAD });
  const cwd = folder.path;
  const passed = await succeeds(start(["check", "good.ts"], { cwd }));
  assert.equal(passed, "Checked 2 files: no problems.\n");
  const { code, stdout } = await start(["check", "bad.ts"], { cwd }).finished();
  assert.equal(code, 1);
  assert.deepEqual(stdout.match(/^\S+:\d+/gm)?.map((at) => at.split(":")[1]), ["5", "6", "7"]);
  assert.match(stdout, /Did you mean "humidity"[^]*damp is a Value[^]*'huor'/);
}

testWith("npm")("check works from the tarball, and downloads nothing", async () => {
  using machine = nodeMachine();
  await deno(["task", "pack", machine.path]);
  await machine.install("--ignore-scripts", machine.at(`qth-yarp-${manifest.version}.tgz`));
  await checksScripts(machine.start);
  const cache = machine.at("deno/npm");
  assert.deepEqual(existsSync(cache) ? readdirSync(cache) : [], []);
});

testWith("npm", "git")("check works from an install by git URL", async () => {
  using machine = nodeMachine();
  // The files as they are now, committed to a repository that lies outside the checkout.
  const repository = machine.at("repository.git");
  const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_DIR: repository };
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"];
  const git = (...args: string[]) =>
    succeeds(new Child(findTool("git")!, args, { cwd: ROOT, env }));
  await git("init", "--bare");
  const shipped = ["package.json", "scripts", ...manifest.files].filter((name) =>
    existsSync(ROOT + name)
  );
  await git("--work-tree=.", "add", ...shipped);
  await git("--work-tree=.", ...author, "commit", "-m", "All");
  await machine.install(`git+file://${repository}`);
  await succeeds(machine.start(["--version"])); // The first start fetches the dependencies.
  await checksScripts(machine.start);
});
