import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest } from "../../support/mosquitto.ts";
import { cli, descendantsOf, isRunning, procFile } from "../../support/process.ts";
import { until } from "../../support/until.ts";
import { adder, IMPORTS, runAlone, startHouse } from "./support.ts";

const linuxTest = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name, fn, ignore: Deno.build.os !== "linux" });

const SPIN = "console.log('pid', Deno.pid); for (;;);";
const nowhere = () => ({ QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}` });

linuxTest("nothing that a run started outlives it, whichever signal ends it", async () => {
  using folder = tempFolder({
    "spin.ts": `new Deno.Command("sleep", { args: ["600"] }).spawn(); ${SPIN}`,
    "idle.ts": "console.log('idle'); setInterval(() => {}, 1000);",
  });
  for (const signal of ["SIGKILL", "SIGHUP"] as const) {
    await using host = cli(["run", "--allow-run=sleep", "spin.ts", "idle.ts"], {
      cwd: folder.path,
      env: nowhere(),
    });
    await host.printed(/pid/);
    await host.printed(/idle$/m);
    const started = descendantsOf(host.pid);
    assert.ok(started.length >= 3);
    await host.stop(signal);
    await until(() => !started.some(isRunning));
  }
});

mosquittoTest("a stuck version is killed, and --watch runs the next, however often", async () => {
  await using house = await startHouse({ "a.ts": SPIN });
  await house.broker.publish("in", "1", { retain: true });
  const host = house.run("--watch", "--stuck-after=1s", "a.ts");
  for (const count of [1, 2, 3]) {
    await until(() => host.stderr.split("when it is saved").length > count, () => host.stderr);
    assert.ok(!isRunning(Number(host.lines.at(-1)!.split(" ")[1])));
    house.folder.write("a.ts", count < 3 ? SPIN : adder(1));
  }
  await house.watch.sees("out", "2");
});

linuxTest(
  "a tight loop that fills buffers, and one huge array, each end their script alone",
  async () => {
    const { code, stdout, stderr } = await runAlone({
      "buffers.ts":
        "const all = []; for (;;) { all.length < 200 && all.push(new Uint8Array(5e6).fill(1)); }",
      "huge.ts": "console.log(new Array(3e7).fill(0.5).map(String).length);",
      "good.ts": 'console.log("fine");',
    }, ["--memory-limit=32", "--stuck-after=1h", "buffers.ts", "huge.ts", "good.ts"]);
    assert.deepEqual(
      stderr.trim().split("\n").sort(),
      ["buffers", "huge"].map((name) =>
        `qth-yarp: ${name}.ts ran out of memory: its limit is 32 MiB, set by --memory-limit.`
      ),
    );
    assert.deepEqual([code, stdout], [1, "[good.ts] fine\n"]);
  },
);

linuxTest("a script's process has no secret in its environment or its arguments", async () => {
  using folder = tempFolder({
    "a.ts":
      "console.log('pid', Deno.pid, Deno.env.get('ROOM_NAME'), new Date(0).getHours()); setInterval(() => {}, 1000);",
  });
  const url = `mqtt://u:sesame@127.0.0.1:${freePort()}`;
  const env = { QTH_PASSWORD: "sesame", API_TOKEN: "sesame", ROOM_NAME: "hall", TZ: "Asia/Tokyo" };
  const flags = ["--url", url, "--allow-env=ROOM_*,QTH_PASSWORD"];
  await using host = cli(["run", ...flags, folder.at("a.ts"), "--", "sesame"], { env });
  await host.printed(/pid \d+ hall 9/);
  for (const pid of descendantsOf(host.pid)) {
    assert.notEqual(procFile(pid, "cmdline"), "");
    assert.doesNotMatch(procFile(pid, "environ") + procFile(pid, "cmdline"), /sesame/);
  }
});

mosquittoTest(
  "a signal to every process stops cleanly, and a killed script is unregistered",
  async () => {
    const script = (out: string) =>
      `console.log("pid", Deno.pid); ${adder(1, out)} console.log("after");`;
    await using house = await startHouse({ "a.ts": script("a"), "b.ts": script("b") });
    await house.broker.publish("in", "1", { retain: true });
    const host = house.run("a.ts", "b.ts");
    const pidOf = async (name: string) => {
      await house.watch.sees(name, "2");
      return Number((await host.printed(new RegExp(`${name}.ts. pid (\\d+)`)))[1]);
    };
    Deno.kill(await pidOf("a"), "SIGKILL");
    await host.printed(/a.ts was killed by SIGKILL/);
    await house.watch.sees("a", "");
    Deno.kill(await pidOf("b"), "SIGTERM");
    assert.equal(await host.stop(), 1);
    assert.match(host.stdout, /^\[b.ts\] after$/m);
  },
);

Deno.test("a stop that leaves messages unsent is a failure, and one that leaves none is not", async () => {
  const stopAfter = async (body: string) => {
    using folder = tempFolder({
      "a.ts": `${IMPORTS}${body} console.log("up"); await runForever();`,
    });
    await using host = cli(["run", folder.at("a.ts")], { env: nowhere() });
    await host.printed(/up/);
    return [await host.stop(), host.stderr.match(/a.ts ended .*/)?.[0]];
  };
  const sends = 'for (const n of [1, 2]) getDefaultQthClient().sendEvent("x", n);';
  assert.deepEqual(
    await Promise.all(
      [sends, `${sends} console.log("up"); Deno.exit();`, 'watchEvent("x");'].map(stopAfter),
    ),
    [
      [1, "a.ts ended with 2 messages unsent."],
      [1, "a.ts ended with 2 messages unsent."],
      [0, undefined],
    ],
  );
});

Deno.test("a process that cannot be started is a failure of that start alone", async () => {
  using folder = tempFolder({ "a.ts": "console.log('ran'); Deno.exit(1);", "cwd/x": "" });
  await using host = cli(["run", "--restart", folder.at("a.ts")], {
    cwd: folder.at("cwd"),
    env: nowhere(),
  });
  await host.printed(/will restart/);
  Deno.renameSync(folder.at("cwd"), folder.at("away"));
  await host.printed(/a.ts could not be started/);
  const runs = host.lines.length;
  Deno.renameSync(folder.at("away"), folder.at("cwd"));
  await until(() => host.lines.length > runs);
});

Deno.test("what a granted program prints is labelled and escaped too", async () => {
  const script = 'await new Deno.Command("printf", { args: ["\\\\033]0;x\\\\n"] }).spawn().status;';
  const { stdout } = await runAlone({ "a.ts": script, "b.ts": "" }, [
    "--allow-run=printf",
    "a.ts",
    "b.ts",
  ]);
  assert.equal(stdout, "[a.ts] \\u001b]0;x\n");
});
