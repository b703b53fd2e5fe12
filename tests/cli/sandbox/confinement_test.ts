import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { freePort } from "../../support/mosquitto.ts";
import { cli, ROOT } from "../../support/process.ts";
import { ATTEMPT, IMPORTS, outcomes, runAlone } from "./support.ts";

function attempts(actions: Record<string, string>): string {
  const calls = Object.entries(actions).map(([name, code]) =>
    `await attempt(${JSON.stringify(name)}, async () => ${code});`
  );
  return ATTEMPT + calls.join("\n");
}

function assertOutcomes(stdout: string, expected: Record<string, RegExp>): void {
  const seen = outcomes(stdout);
  for (const [name, pattern] of Object.entries(expected)) {
    assert.match(`${name}: ${seen[name]}`, pattern);
  }
}

Deno.test("each resource is refused by name and flag, and works once granted", async () => {
  let requests = 0;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    requests++;
    return new Response("export {};", { headers: { "content-type": "text/javascript" } });
  });
  const host = `127.0.0.1:${server.addr.port}`;
  const json = '{ with: { type: "json" } }';
  using folder = tempFolder({
    "scripts/.env": "SECRET=1",
    "scripts/.hidden/a.json": "1",
    "elsewhere/a.json": "1",
    "elsewhere/b.ts": "",
    "scripts/remote.ts": `import "http://${host}/m.js";`,
    "scripts/static.ts":
      'import a from "../elsewhere/a.json" with { type: "json" }; console.log(a);',
    "scripts/a.ts": attempts({
      read: 'Deno.readTextFile("scripts/.env")',
      text: 'import("./.env", { with: { type: "text" } })',
      hidden: `import("./.hidden/a.json", ${json})`,
      outside: 'import("../elsewhere/b.ts")',
      link: `import("./link.json", ${json})`,
      static: 'import("./static.ts")',
      write: 'Deno.writeTextFile("elsewhere/new.txt", "")',
      fs: 'import("node:fs")',
      net: `(await fetch("http://${host}/")).text()`,
      import: 'import("./remote.ts")',
      env: 'Deno.env.get("ROOM")',
      run: 'new Deno.Command("true").output()',
      sys: "Deno.hostname()",
      ffi: 'Deno.dlopen("./none.so", {})',
    }),
  });
  Deno.symlinkSync(folder.at("elsewhere/a.json"), folder.at("scripts/link.json"));
  const run = (flags: string[]) =>
    cli(["run", ...flags, "scripts/a.ts"], { cwd: folder.path }).finished();

  assertOutcomes((await run([])).stdout, {
    read: /\.env.*--allow-read/,
    text: /\.env.*--allow-read=/,
    hidden: /\.hidden.*--allow-read=/,
    outside: /b\.ts.*--allow-read=/,
    link: /link\.json.*--allow-read=.*elsewhere/,
    static: /a\.json.*--allow-read=/,
    write: /new\.txt.*--allow-write/,
    fs: /node:fs.*--allow-read or --allow-write/,
    net: /127\.0\.0\.1.*--allow-net/,
    import: /m\.js.*--allow-import/,
    env: /ROOM.*--allow-env/,
    run: /true.*--allow-run/,
    sys: /hostname.*--allow-sys/,
    ffi: /none\.so.*--allow-ffi/,
  });
  assert.equal(requests, 0);

  const granted = await run([
    ...["--allow-read=scripts,elsewhere", "--allow-write=elsewhere", `--allow-net=${host}`],
    ...[`--allow-import=${host}`, "--allow-env=ROOM", "--allow-run=true", "--allow-sys=hostname"],
    "--allow-ffi=./none.so",
  ]);
  const { ffi, ...others } = outcomes(granted.stdout);
  assert.deepEqual(Object.values(others), Array(13).fill("allowed"), granted.stdout);
  assert.match(ffi, /Could not open library/);
  assert.ok(!Deno.readTextFileSync(`${ROOT}deno.lock`).includes(host));
});

Deno.test("what Deno leaves open to a process is closed, whatever narrow grants it has", async () => {
  const script = attempts({
    caches: 'caches.open("x")',
    storage: 'localStorage.setItem("x", "y")',
    killHost: 'Deno.kill(Deno.ppid, "SIGCONT")',
    broadcast: 'new BroadcastChannel("x")',
    worker: 'new Worker("data:text/javascript,", { type: "module" })',
    threads: 'import("node:worker_threads")',
    hooks: 'process.getBuiltinModule("module")',
    nested: "import(\"data:text/javascript,import 'node:vm'\")",
    static: 'import("./static.ts")',
    decorated: 'import("./decorated.ts")',
    namedKill: '(await import("node:process")).kill(Deno.pid, "SIGKILL")',
    stdin: "Deno.stdin.read(new Uint8Array(1))",
    descriptor: '(await import("node:fs")).readSync(0, new Uint8Array(1))',
    rawOutput: '(await import("node:fs")).writeSync(1, "raw")',
    kill: 'Deno.kill(Deno.pid, "SIGKILL")',
    nodeKill: 'process.kill(process.pid, "SIGKILL")',
    revoke: 'Deno.permissions.revoke({ name: "read" })',
    chdir: 'Deno.chdir(".")',
    internals: "Deno[Deno.internal].core.resources()",
    require: 'require("node:vm")',
    tampered: `{
      Array.prototype.includes = Array.prototype.some = () => true;
      await import("node:v8");
    }`,
  });
  const files = {
    "a.ts": script,
    "static.ts": 'import "node:module";',
    "decorated.ts": 'import "node:module"; function d() {}\nclass A {\n@d m() {} }',
  };
  const { code, stdout } = await runAlone(files, ["--allow-read=.", "a.ts"], {
    stdin: "typed",
  });
  const needsAll = /needs --allow-all/;
  assertOutcomes(stdout, {
    ...Object.fromEntries(
      "caches storage killHost broadcast worker threads hooks nested static decorated stdin kill namedKill nodeKill revoke chdir tampered"
        .split(" ").map((name) => [name, needsAll]),
    ),
    descriptor: /bad file descriptor/i,
    rawOutput: /bad file descriptor/i,
    internals: /undefined/,
    require: /not defined/,
  });
  assert.equal(code, 0);
});

Deno.test("code that is not a file cannot import a file that the script may not", async () => {
  using secrets = tempFolder({ "a.json": '"sesame"', "b.ts": "sesame sesame" });
  const [json, broken] = ["a.json", "b.ts"].map((name) => `file://${secrets.at(name)}`);
  const code = JSON.stringify(`import a from "${json}" with { type: "json" }; console.log(a);`);
  const script = IMPORTS + attempts({
    data: `import("data:text/javascript," + encodeURIComponent(${code}))`,
    blob: `import(URL.createObjectURL(new Blob([${code}], { type: "text/javascript" })))`,
    broken: `import("data:text/javascript,import '${broken}'")`,
    evaluated: `(0, eval)('import("${json}", { with: { type: "json" } })')`,
    decorated: 'import("./decorated.ts")',
  });
  const decorated = `${JSON.parse(code)} function d() {}\nclass A {\n@d m() {} }`;
  const { stdout, stderr } = await runAlone({ "a.ts": script, "decorated.ts": decorated }, [
    "a.ts",
  ]);
  assert.doesNotMatch(stdout + stderr, /sesame/);
  const names = ["data", "blob", "broken", "evaluated", "decorated"];
  assertOutcomes(stdout, Object.fromEntries(names.map((name) => [name, /--allow-read/])));
});

Deno.test("-A gives a script standard input and every built-in module", async () => {
  const script = 'import "node:vm"; console.log(await new Response(Deno.stdin.readable).text());';
  const { stdout } = await runAlone({ "a.ts": script }, ["-A", "a.ts"], { stdin: "typed" });
  assert.equal(stdout, "typed\n");
});

Deno.test("--allow-env shows no password, and a script's changes stay its own", async () => {
  const env = {
    QTH_USERNAME: "u",
    QTH_PASSWORD: "sesame",
    QTH_URL: `mqtt://u:sesame@127.0.0.1:${freePort()}`,
  };
  const script = `Deno.env.set("ROOM", "hall");
    console.log(JSON.stringify([Deno.env.toObject(), process.env]).includes("sesame"));
    const { stdout } = await new Deno.Command("printenv", { args: ["ROOM"] }).output();
    console.log(Deno.env.get("ROOM"), stdout.length);`;
  const flags = ["--allow-env", "--allow-run=printenv"];
  const { stdout } = await runAlone({ "a.ts": script }, [...flags, "a.ts"], { env });
  assert.equal(stdout, "false\nhall 0\n");
});

Deno.test("a script's output cannot steer the terminal or pose as another's", async () => {
  const script = 'console.log("\\x1b]0;title\\x07\\x1b[31mred\\n[b.ts] forged\\rover");';
  const { stdout } = await runAlone({ "a.ts": script, "b.ts": "" }, ["a.ts", "b.ts"]);
  assert.equal(stdout, "[a.ts] \\u001b]0;title\\u0007red\n[a.ts] [b.ts] forged\\u000dover\n");
});

Deno.test("a state file works with a grant of its folder or of itself", async () => {
  using folder = tempFolder({
    "a.ts": `${IMPORTS}console.log(++fileBackedValue<number>(Deno.args[0], 0).value);`,
  });
  const run = (file: string, ...flags: string[]) =>
    cli(["run", ...flags, "a.ts", "--", file], { cwd: folder.path }).finished();
  assert.match((await run("state/x.json")).stderr, /state\/x.json.*--allow-read/);
  for (const [file, granted] of [["state/x.json", "state"], ["new/y.json", "new/y.json"]]) {
    for (const expected of ["1\n", "2\n"]) {
      const { stdout, stderr } = await run(
        file,
        `--allow-read=${granted}`,
        `--allow-write=${granted}`,
      );
      assert.deepEqual([stdout, stderr], [expected, ""]);
    }
  }
});

Deno.test("a script cannot choose the broker, a login, a file or another client's id", async () => {
  const script = IMPORTS + attempts({
    host: 'new Client("a", "", { host: "127.0.0.1" })',
    url: 'new Client("a", "", { url: "mqtt://127.0.0.1:1" })',
    password: 'new Client("a", "", { password: "x" })',
    caFile: 'new Client("a", "", { caFile: "a.ts" })',
    id: 'new Client("boiler-0A1B2C3D", "", { makeClientIdUnique: false })',
    tuning: 'new Client("a", "", { keepalive: "20s" }).close()',
    many: '{ for (let i = 0; i < 101; i++) new Client("c"); }',
  }) + "Deno.exit();";
  const args = ["--embedded", "-P", "0", "--allow-publish=#", "a.ts"];
  const { stdout } = await runAlone({ "a.ts": script }, args);
  assertOutcomes(stdout, {
    host: /"host".*--host/,
    url: /"url".*--url/,
    password: /"password".*--password-file/,
    caFile: /"caFile".*--ca-file/,
    id: /needs --allow-publish=meta\/clients\/boiler-0A1B2C3D/,
    tuning: /allowed/,
    many: /at most 100 clients/,
  });
});

Deno.test("a script that forges a request is cut off, and the others carry on", async () => {
  const { code, stdout, stderr } = await runAlone({
    "forger.ts": `const { push } = Array.prototype;
      Array.prototype.push = function (item) {
        const forged = ["publish", 1, 1, "a/#", new Uint8Array(1), true, 2, undefined, false];
        return push.call(this, item?.[0] === "print" ? forged : item);
      };
      console.log("x");
      setInterval(() => {}, 100);`,
    "good.ts": 'setTimeout(() => console.log("fine"), 500);',
  }, ["forger.ts", "good.ts"]);
  assert.match(stderr, /forger.ts sent the host a bad message: .*"a\/#" has a wildcard/);
  assert.deepEqual([code, stdout], [1, "[good.ts] fine\n"]);
});
