import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest, startMosquitto } from "../../support/mosquitto.ts";
import { cli, RUNNERS } from "../../support/process.ts";

mosquittoTest("piped lines print plain lines, and their writes are flushed", async () => {
  await using broker = await startMosquitto();
  await broker.publish("a", "25", { retain: true });
  await broker.publish("b", "30", { retain: true });
  await using watch = await broker.watch("out");
  const stdin = `\ufeffimport { getProperty, runForever } from "qth-yarp";\r
    c = getProperty("a", 19)\r
      .add(1)\r
    setProperty("out", c * 2)
    c = getProperty("b", 19)
    console.log("tab\\t", 1)
    await runForever();`;
  const { code, stdout, stderr } = await cli([], { stdin, env: broker.env }).finished();
  assert.equal(stdout, "c = 26\n$1 sets out\nc = 30\ntab\\t 1\n");
  assert.equal(code, 0, stderr);
  await watch.caughtUp();
  assert.deepEqual(watch.payloads("out"), ["52", "60"]);
  assert.deepEqual(await broker.retained("meta/clients/+"), {});
});

mosquittoTest("a failed line is named, the rest run, and the exit code is 1", async () => {
  await using broker = await startMosquitto();
  await using repl = cli(["repl"], { stdin: true, env: broker.env });
  await repl.write('\nnope + 1\nx = getProperty("x", 0) + 1\n');
  await repl.printed(/x = 1/);
  await broker.publish("x", "41");
  await repl.printed(/x = 42/);
  await repl.endInput();
  const { code, stderr } = await repl.finished();
  assert.equal(stderr, "ReferenceError: nope is not defined\n  nope + 1\n  ^^^^\n  at line 2\n");
  assert.equal(code, 1);
});

mosquittoTest("a dry run shows writes, and sends nothing", async () => {
  await using broker = await startMosquitto();
  await broker.publish("a", "1", { retain: true });
  await using watch = await broker.watch("#");
  const stdin = 'setProperty("out", getProperty("a", 0) + 1, { register: true, description: "x" })';
  const { code, stdout } = await cli(["repl", "--dry-run"], { stdin, env: broker.env }).finished();
  assert.deepEqual([code, stdout.match(/^would.*/gm)], [0, ["would set out 2"]]);
  await watch.caughtUp();
  assert.deepEqual(watch.messages.map(({ topic }) => topic), ["a"]);
});

Deno.test("without a terminal, a broker that is down is named and nothing runs", async () => {
  const port = freePort();
  const args = ["repl", "-H", "127.0.0.1", "-P", `${port}`];
  const { code, stdout, stderr } = await cli(args, { stdin: "1 + 1" }).finished();
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, new RegExp(`Cannot reach the broker at mqtt://127.0.0.1:${port}`));
  const both = await cli([...args, "--demo"], { stdin: "" }).finished();
  assert.match(both.stderr, /--demo has a broker of its own/);
});

mosquittoTest("a saved script publishes under both runners what the REPL did", async () => {
  using folder = tempFolder();
  await using broker = await startMosquitto();
  const options = { env: broker.env, cwd: folder.path };
  const stdin = 'setProperty("out", getProperty("a", 19) % 3)\n.save s.ts';
  await broker.publish("a", "-7", { retain: true });
  assert.equal((await cli([], { ...options, stdin }).finished()).code, 0);
  assert.deepEqual(await broker.retained("out"), { out: "-1" });
  for (const run of Object.values(RUNNERS)) {
    await broker.publish("out", "", { retain: true });
    await using watch = await broker.watch("out");
    await using _script = run(folder.at("s.ts"), options);
    await watch.sees("out", "-1");
    for (const payload of ["null", "5"]) await broker.publish("a", payload);
    await watch.sees("out", "2");
    assert.deepEqual(watch.payloads("out"), ["-1", "2"]);
  }
});

mosquittoTest("unknown readings publish nothing, in the REPL and in its saved script", async () => {
  using folder = tempFolder();
  await using broker = await startMosquitto();
  const options = { env: broker.env, cwd: folder.path };

  await broker.publish("sensor", '{"t":3,"door":"open"}', { retain: true });
  const lines = `s = getProperty("sensor")
    setProperty("frost", s.t < 5)
    setProperty("open", /open/g.test(s.door + ""))
    .save s.ts\n`;

  for (const runs of ["the REPL", "the script"]) {
    for (const topic of ["frost", "open"]) await broker.publish(topic, "", { retain: true });
    await using watch = await broker.watch("+");
    await using child = runs === "the REPL"
      ? cli([], { ...options, stdin: true })
      : RUNNERS["deno run"](folder.at("s.ts"), options);
    if (runs === "the REPL") await child.write(lines).then(() => child.printed(/Saved/));
    await watch.sees("open", "true");
    for (const payload of ['{"battery":80}', '{"t":NaN}', '{"t":null}', '{"t":"unknown"}']) {
      await broker.publish("sensor", payload);
    }
    await broker.publish("sensor", '{"t":4,"door":"open"}');
    await broker.publish("sensor", '{"t":9,"door":"open"}');
    await watch.sees("frost", "false");
    await child.stop();
    await watch.caughtUp();
    assert.deepEqual(watch.payloads("frost"), ["true", "true", "false"], runs);
    assert.deepEqual(watch.payloads("open"), ["true", "true", "true"], runs);
    assert.match((await child.finished()).stderr, /"unknown" is not a number/, runs);
  }
});
