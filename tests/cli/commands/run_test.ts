import assert from "node:assert/strict";
import { adder, IMPORTS, runAlone, startHouse } from "../sandbox/support.ts";
import { makeCertificates } from "../../support/certificates.ts";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest, startMosquitto, Witness } from "../../support/mosquitto.ts";
import { cli, denoRun, ROOT } from "../../support/process.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";

mosquittoTest("SIGTERM flushes, unregisters, and runs the code after runForever", async () => {
  await using house = await startHouse({
    "a.ts": `${adder(1)} console.log("after");`,
    "busy.ts": `${IMPORTS}
      const client = getDefaultQthClient();
      setInterval(() => {}, 100);
      await client.ensureConnected();
      for (let i = 0; i < 5000; i++) client.sendEvent("burst", i);
      console.log("queued");
      await runForever();`,
  });
  await house.broker.publish("in", "1", { retain: true });
  const child = house.run("a.ts", "busy.ts");
  await child.printed(/^\[busy.ts\] queued$/m);
  await house.watch.sees("out", "2");
  assert.equal(await child.stop(), 0);
  assert.match(child.stdout, /^\[a.ts\] after$/m);
  assert.doesNotMatch(child.stderr, /still running/);
  await house.watch.sees("out", "");
  await house.watch.caughtUp();
  assert.deepEqual(house.watch.payloads("burst"), Array.from({ length: 5000 }, (_, i) => `${i}`));
  assert.equal(house.registrations().filter(({ payload }) => payload === "").length, 2);
});

mosquittoTest("scripts that crash, exhaust their memory or spin end alone", async () => {
  const failing = (name: string, how: string) =>
    `${IMPORTS}setProperty("${name}", 1, { register: true, description: "Alive." });
    watchEvent("go").onValueChanged(() => { ${how} });`;
  const hoard = "{ const all = []; for (;;) all.push({ x: [Math.random()] }); }";
  await using house = await startHouse({
    "good.ts": adder(1),
    "crash.ts": failing("crash", 'setTimeout(() => { throw new Error("Oops"); });'),
    "timer.ts": failing("timer", `setTimeout(() => ${hoard});`),
    "promise.ts": failing("promise", `Promise.resolve().then(() => ${hoard});`),
    "buffers.ts": failing("buffers", "globalThis.kept = new Uint8Array(200e6);"),
    "spin.ts": failing("spin", "for (;;);"),
  });
  const names = ["crash", "timer", "promise", "buffers", "spin"];
  const limits = ["--memory-limit", "32", "--stuck-after", "8s"];
  const child = house.run(...limits, "good.ts", ...names.map((name) => `${name}.ts`));
  for (const name of names) await house.watch.sees(name, "1");
  await house.broker.publish("go", "null");
  for (const name of names) await house.watch.sees(name, "");
  await child.printed(/crash.ts failed: Error: Oops\n\[crash.ts\] +at .*crash.ts:3:\d+/);
  for (const name of ["timer", "promise", "buffers"]) {
    await child.printed(
      new RegExp(`${name}.ts ran out of memory: .* 32 MiB, set by --memory-limit`),
    );
  }
  await child.printed(/spin.ts has not answered for 8 s. It was cut off and unregistered/);
  await house.broker.publish("in", "5");
  await house.watch.sees("out", "6");
  assert.equal(await child.stop(), 1);
});

Deno.test("--restart pauses longer each time, restarts a stuck script, and spares one that ended", async () => {
  using folder = tempFolder({
    "crash.ts": 'throw new Error("Oops");',
    "done.ts": 'console.log("done");',
    "spin.ts": 'console.log("spin"); for (;;);',
  });
  await using child = cli(
    [
      "run",
      "--embedded",
      "-P",
      "0",
      "--restart",
      "--stuck-after=2",
      "crash.ts",
      "done.ts",
      "spin.ts",
    ],
    { cwd: folder.path },
  );
  await child.printed(/restart in 1 s[^]*restart in 2 s[^]*restart in 4 s/);
  await child.printed(/^\[spin.ts\] spin$[^]*^\[spin.ts\] spin$/m);
  assert.equal(await child.stop("SIGINT"), 1);
  assert.deepEqual([...new Set(child.lines)].sort(), ["[done.ts] done", "[spin.ts] spin"]);
  assert.equal(child.lines.filter((line) => line.includes("done")).length, 1);
});

Deno.test("a script means the same as under deno run", async () => {
  using folder = tempFolder({
    "main.ts": `import { Value } from "qth-yarp";
      import { twice } from "./lib/twice.ts";
      import settings from "./settings.json" with { type: "json" };
      import { join } from "node:path";
      import { Greeter } from "./decorated.ts";
      enum Level { Low = 3 }
      class Box { constructor(readonly size: number) {} }
      { using _ = { [Symbol.dispose]: () => console.log("disposed") }; }
      const { isMain } = await import("./lib/late.js");
      console.log(twice(new Value(Level.Low)).value, new Box(2), settings, join("a", "b"));
      console.log(import.meta.main, isMain, import.meta.filename, new Greeter().greet());
      addEventListener("unhandledrejection", (event) => event.preventDefault());
      Promise.reject(new Error("Handled"));
      await new Promise((resolve) => setTimeout(resolve, 10));
      await Deno.stdout.write(new TextEncoder().encode("é\\tx"));
      process.stdout.write("y\\n");
      Deno.exitCode = 7;`,
    "lib/twice.ts": 'import { mul, type Value } from "qth-yarp";\n' +
      "export const twice = (v: Value<number>) => mul(v, 2);",
    "lib/late.js": "export const isMain = import.meta.main;",
    "settings.json": '{ "room": "hall" }',
    "decorated.ts": `const loud = (f: () => string, _: unknown) => () => f().toUpperCase();
      export class Greeter { @loud greet() { return "hi"; } }`,
  });
  const [plain, boxed] = await Promise.all([
    denoRun(folder.at("main.ts"), {}, ["--allow-read"]).finished(),
    cli(["run", folder.at("main.ts")]).finished(),
  ]);
  assert.match(plain.stdout, /^6 Box { size: 2 }/m, plain.stderr);
  assert.equal(boxed.stdout, plain.stdout, boxed.stderr);
  assert.deepEqual([boxed.code, plain.code], [7, 7]);
});

Deno.test("scripts run however they were saved, and get what follows --", async () => {
  const body = 'if (import.meta.main) console.log("é", Deno.args.join("|"));\r\n';
  const utf16 = new Uint8Array(Uint16Array.from(`\ufeff${body}`, (c) => c.charCodeAt(0)).buffer);
  const files = {
    "bom.ts": `\ufeff#!/usr/bin/env qth-yarp\r\n${body}`,
    "shebang.js": `#!/usr/bin/env qth-yarp\n${body}`,
    "utf16.ts": utf16,
    "no-extension": `const n: number = 1;${body}`,
    "für später/100% #1.ts": body,
  };
  const { code, stdout, stderr } = await runAlone(files, [
    ...Object.keys(files),
    "--",
    "-x",
    "a b",
  ]);
  assert.equal(code, 0, stderr);
  assert.equal(stdout.match(/^\[.*\] é -x\|a b$/gm)?.length, 5, stdout);
});

Deno.test("errors name the script's own file and line", async () => {
  const { code, stderr } = await runAlone({
    "call.ts": `${IMPORTS}interface A {\n}\n\ngetProperty("a/#");`,
    "syntax.ts": "\nconst a = ;",
    "import.ts": 'import "./gone.ts";',
    "bare.ts": 'import "zod";',
    "formula.ts": 'import { Value } from "qth-yarp";\ntype T = 1;\nnew Value("{").map(JSON.parse);',
  }, ["call.ts", "syntax.ts", "import.ts", "bare.ts", "formula.ts"]);
  assert.equal(code, 1);
  assert.match(stderr, /call.ts failed: TypeError: .*wildcard.*\n.* at file:.*\/call.ts:5:1$/m);
  assert.match(stderr, /at file:.*\/syntax.ts:2:11$/m);
  assert.match(stderr, /import.ts failed: Cannot load ".*gone.ts": there is no such file/);
  assert.match(stderr, /bare.ts failed: Cannot import "zod": .*"npm:name"/);
  assert.match(stderr, /^\[formula.ts\] qth-yarp: .*made at file:.*\/formula.ts:3:/m);
  assert.ok(!stderr.includes(ROOT), stderr);
});

Deno.test("a script's signal listener hears the signal, and cannot keep the process", async () => {
  using folder = tempFolder({
    "a.ts": `process.on("SIGTERM", () => console.log("heard"));
      setInterval(() => {}, 100);
      console.log("ready");`,
  });
  await using child = cli(["run", "--embedded", "-P", "0", folder.at("a.ts")]);
  await child.printed(/ready/);
  child.stop();
  await child.printed(/heard/);
  assert.equal(await child.stop(), 143);
});

Deno.test("a bad command line exits with 2 and says what to change", async () => {
  const files = { "a.ts": "", "b.ts": "", "latin1.ts": Uint8Array.of(10, 47, 47, 0xe9) };
  for (
    const [args, message] of [
      ["a.ts garage", /"garage": there is no such file. .*arguments go after --/],
      ["--allow-publish hall/light a.ts", /no such file. .*equals sign: --allow-publish=/],
      ["latin1.ts", /line 2 is not valid UTF-8/],
      ["a.ts ./a.ts", /named twice/],
      ["--once --watch a.ts", /--once and --watch cannot be used together/],
      ["--timeout 1 a.ts", /--timeout needs --once/],
      ["--replay x a.ts b.ts", /--replay takes one script/],
      ["--allow-publish=a/#/b a.ts", /--allow-publish: .*misplaces a wildcard/],
      ["--allow-read= a.ts", /--allow-read has an empty item/],
      ["--allow-sys=nonsense a.ts", /nonsense/],
      ["-P 99999 a.ts", /--port must be/],
    ] as const
  ) {
    const { code, stderr } = await runAlone(files, args.split(" "));
    assert.match(stderr, message);
    assert.equal(code, 2, args);
  }
});

mosquittoTest("--once writes what follows from retained inputs, and it stays", async () => {
  await using house = await startHouse({
    "a.ts": `${IMPORTS}
      setProperty("out", getProperty("in", 0).add(1), { register: true, description: "A sum." });
      setProperty("chained", getProperty("out", NoValue).add(1));
      await runForever();`,
  });
  await house.broker.publish("in", "5", { retain: true });
  const { code, stderr } = await house.run("--once", "a.ts").finished();
  assert.equal(code, 0, stderr);
  await house.watch.caughtUp();
  assert.deepEqual([house.watch.payloads("out"), house.watch.payloads("chained")], [["6"], ["7"]]);
  assert.deepEqual(house.registrations(), []);

  const refused = await house.run("--once", "--allow-publish=out", "a.ts").finished();
  assert.match(refused.stderr, /"chained" needs --allow-publish=chained/);
  assert.equal(refused.code, 1);
});

Deno.test("--once exits with 3 when the broker does not answer in time", async () => {
  const { code, stderr } = await runAlone({ "a.ts": adder(1) }, ["--once", "--timeout=2", "a.ts"]);
  assert.match(stderr, /a.ts timed out after 2 s/);
  assert.equal(code, 3);
});

mosquittoTest(
  "--dry-run prints its writes, sends nothing and leaves state files alone",
  async () => {
    const state = '{"version":1,"value":40}';
    await using house = await startHouse({
      "state/n.json": state,
      "a.ts": `${IMPORTS}const n = fileBackedValue<number>("state/n.json", 0);
      n.value++;
      setProperty("out", getProperty("in", 0).add(n), { register: true, description: "A sum." });
      sendEvent("chained", getProperty("out", NoValue));
      await runForever();`,
    });
    await house.broker.publish("in", "1", { retain: true });
    await house.watch.caughtUp();
    const before = house.watch.messages.length;
    const child = house.run("--dry-run", "--allow-read=state", "--allow-write=state", "a.ts");
    await child.printed(/^would set out 42\nwould send chained 42$/m);
    assert.equal(await child.stop(), 0);
    await house.watch.caughtUp();
    assert.deepEqual(house.watch.messages.slice(before), []);
    assert.equal(Deno.readTextFileSync(house.folder.at("state/n.json")), state);
  },
);

mosquittoTest("--embedded serves the scripts and outside programs", async () => {
  using folder = tempFolder({ "a.ts": adder(1) });
  const outside = new Witness(freePort());
  await using child = cli(["run", "--embedded", folder.at("a.ts")], { env: outside.env });
  const [, port] = await child.printed(/listening at mqtt:\/\/127.0.0.1:(\d+)/);
  assert.equal(Number(port), outside.port);
  await using watch = await outside.watch("out");
  await outside.publish("in", "1", { retain: true });
  await watch.sees("out", "2");
  assert.equal(await child.stop(), 0);
});

mosquittoTest("the host logs in with a password that the script never needs", async () => {
  using folder = tempFolder({ "a.ts": adder(1), "secret": "sesame\r\n" });
  await using broker = cli([
    ...["broker", "-P", "0", "--username", "house", "--password-file", folder.at("secret")],
  ]);
  const [, port] = await broker.printed(/127.0.0.1:(\d+)/);
  const outside = new Witness(Number(port), ["-u", "house", "-P", "sesame"]);
  await outside.publish("in", "1", { retain: true });
  const login = ["--username", "house", "--password-file", folder.at("secret")];
  const { code, stderr } = await cli([
    ...["run", "--once", "--url", `mqtt://127.0.0.1:${port}`, ...login, folder.at("a.ts")],
  ]).finished();
  assert.equal(code, 0, stderr);
  await until(async () => (await outside.retained("out")).out === "2");
});

mosquittoTest(
  "through an outage, a property's writes share one promise and the last is sent",
  async () => {
    await using house = await startHouse({
      "a.ts": `${IMPORTS}const client = getDefaultQthClient();
      await client.ensureConnected();
      console.log("online");
      await new Promise((resolve) => client.connected.onValueChanged(resolve));
      const promises = new Set(Array.from({ length: 5000 }, (_, i) => client.setProperty("n", i)));
      console.log("promises:", promises.size);
      await Promise.all(promises);
      await client.close();`,
    });
    const child = house.run("a.ts");
    await child.printed(/online/);
    await house.broker.stop();
    assert.equal((await child.printed(/promises: (\d+)/))[1], "1");
    await house.broker.start();
    assert.equal((await child.finished()).code, 0);
    assert.deepEqual(await house.broker.retained("n"), { n: "4999" });
  },
);

testWith("mosquitto", "openssl")(
  "the host presents a certificate that the script cannot read",
  async () => {
    using pem = await makeCertificates();
    await using broker = await startMosquitto(
      `cafile ${pem.at("ca.crt")}\ncertfile ${pem.at("server.crt")}\n` +
        `keyfile ${pem.at("server.key")}\nrequire_certificate true`,
    );
    pem.write("package.json", '{ "type": "commonjs" }');
    pem.write("lib.ts", "export const one: number = 1;");
    pem.write(
      "a.ts",
      `${IMPORTS}import { one } from "./lib.ts";
    await getDefaultQthClient().setProperty("out", one);
    console.log(await Deno.readTextFile("client.key").catch((error) => error.name));`,
    );
    const tls = "--ca-file ca.crt --cert-file client.crt --key-file client.key".split(" ");
    const { code, stdout, stderr } = await cli(["run", "--once", ...tls, "a.ts"], {
      cwd: pem.path,
      env: broker.env,
    }).finished();
    assert.match(stderr, /Connected to mqtts:/);
    assert.deepEqual([code, stdout], [0, "NotCapable\n"]);
  },
);

mosquittoTest("a process that was stopped for a while loses no event and no script", async () => {
  await using house = await startHouse({
    "a.ts": `${IMPORTS}sendEvent("pong", watchEvent("ping"));
      setInterval(() => Deno.writeTextFileSync("uptime", \`\${performance.now()}\`), 100);
      setProperty("ready", getProperty("in", true));
      await runForever();`,
  });
  const child = house.run("--stuck-after=3s", "--allow-write=uptime", "a.ts");
  await house.watch.sees("ready", "true");
  Deno.kill(child.pid, "SIGSTOP");
  for (const n of ["1", "2"]) await house.broker.publish("ping", n);
  // The stop has to outlast --stuck-after, by the clock of the script, whose own process runs on.
  const uptime = () => Deno.readTextFile(house.folder.at("uptime")).then(Number, () => 0);
  const stoppedAt = await until(uptime);
  await until(async () => await uptime() > stoppedAt + 4000);
  Deno.kill(child.pid, "SIGCONT");
  await house.broker.publish("ping", "3");
  await house.watch.sees("pong", "3");
  assert.deepEqual(house.watch.payloads("pong"), ["1", "2", "3"]);
  assert.equal(await child.stop(), 0, child.stderr);
});

Deno.test("an import that cannot be fetched is named, and nothing else is", async () => {
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(options, () => new Response(null, { status: 404 }));
  const host = `127.0.0.1:${server.addr.port}`;
  const files = { "a.ts": `import "http://${host}/none.js";` };
  const { code, stderr } = await runAlone(files, [`--allow-import=${host}`, "a.ts"]);
  assert.equal(code, 1);
  assert.match(stderr, /a\.ts failed: .*not found.*none\.js/);
  assert.doesNotMatch(stderr, /data:/);
});
