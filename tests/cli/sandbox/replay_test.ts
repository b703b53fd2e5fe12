import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { cli } from "../../support/process.ts";
import { adder, IMPORTS, runAlone } from "./support.ts";

const START = Date.parse("2026-01-31T00:00:00Z");

function line(seconds: number, topic: string, value: unknown, retain = false, more = {}): string {
  const time = new Date(START + seconds * 1000).toISOString();
  return `${JSON.stringify({ time, topic, value, retain, ...more })}\n`;
}

function replay(script: string, log: string, ...flags: string[]) {
  return runAlone({ "a.ts": script, "log": log }, ["--replay", "log", ...flags, "a.ts"]);
}

Deno.test("a replay runs in the log's time, from its first line to its last", async () => {
  const script = `${IMPORTS}import { delay } from "qth-yarp";
    const level = getProperty("level", 0);
    setProperty("copy", level, { register: true, description: "A copy." });
    sendEvent("changed", level);
    sendEvent("later", delay(watchEvent("button"), "1h"));
    await runForever();
    console.log("ended", new Date().toISOString());`;
  const rest = line(10, "button", 1) + line(20, "level", 6, true) + line(4000, "button", 2) +
    line(5000, "other", null);
  const expected = line(0, "copy", 5, true) + line(20, "copy", 6, true) + line(20, "changed", 6) +
    line(3610, "later", 1);
  for (const mark of [{}, { initial: true }]) {
    const { code, stdout, stderr } = await replay(script, line(0, "level", 5, true, mark) + rest);
    assert.equal(stdout, expected);
    assert.deepEqual([code, stderr], [0, "ended 2026-01-31T01:23:20.000Z\n"]);
  }
});

Deno.test("ids, dates, timers and chance are the same in every replay", async () => {
  const script = `${IMPORTS}const client = getDefaultQthClient();
    await new Promise((resolve) => setTimeout(resolve, 5000));
    setInterval(() => client.sendEvent("tick", [
      Date.now(), Temporal.Now.instant().epochMilliseconds, performance.now(),
      client.clientId, Math.random(),
    ]), 60_000);`;
  const log = line(0, "a", 1) + line(130, "a", 2);
  const [first, second] = await Promise.all([replay(script, log), replay(script, log)]);
  assert.equal(first.stdout, second.stdout);
  assert.deepEqual(
    first.stdout.trim().split("\n").map((text) => JSON.parse(text).value.slice(0, 3)),
    [65_000, 125_000].map((elapsed) => [START + elapsed, START + elapsed, elapsed]),
  );
});

Deno.test("a replay is streamed, and leaves state files untouched", async () => {
  using folder = tempFolder({
    "state/n.json": '{"version":1,"value":40}',
    "a.ts": `${IMPORTS}const n = fileBackedValue<number>("state/n.json", 0);
      watchEvent("tick").onValueChanged(() => n.value++);
      sendEvent("count", n);`,
  });
  await using child = cli(["run", "-A", "--replay", "-", "a.ts"], {
    cwd: folder.path,
    stdin: true,
  });
  await child.write(Array.from({ length: 1500 }, (_, i) => line(i, "tick", null)).join(""));
  await child.printed(/"value":900,/);
  await child.endInput();
  assert.equal((await child.finished()).code, 0);
  assert.equal(`${child.lines.at(-1)}\n`, line(1499, "count", 1500));
  assert.equal(Deno.readTextFileSync(folder.at("state/n.json")), '{"version":1,"value":40}');
});

Deno.test("a replay reads an untidy log, and stops at a bad line by its number", async () => {
  const good = line(0, "in", 1, true) + "\n" + line(1, "in", 2, true);
  const expected = line(0, "out", 2, true) + line(1, "out", 3, true);
  const untidy = await replay(adder(1), `\ufeff${good.replaceAll("\n", "\r\n")}{"time":"2026-`);
  assert.deepEqual([untidy.code, untidy.stdout], [0, expected]);
  assert.match(untidy.stderr, /Line 4 .* cut off/);
  const bad = await replay(adder(1), `${good}nonsense\n${line(2, "in", 3, true)}`);
  assert.deepEqual([bad.code, bad.stdout], [1, expected]);
  assert.match(bad.stderr, /Line 4 of "log" is bad/);
  assert.match((await replay(adder(1), "")).stderr, /no messages to replay/);
});

Deno.test("topic grants hold in a replay", async () => {
  const script = `${IMPORTS}sendEvent("out", watchEvent("in"));
    sendEvent("out", watchEvent("secret"));
    sendEvent("lock", watchEvent("in"));`;
  const log = line(0, "in", 1) + line(1, "secret", 2);
  const { stdout, stderr } = await replay(
    script,
    log,
    "--allow-subscribe=in",
    "--allow-publish=out",
  );
  assert.equal(stdout, line(0, "out", 1));
  assert.match(stderr, /--allow-subscribe=secret[^]*--allow-publish=lock/);
});
