import assert from "node:assert/strict";
import { tempFolder } from "../support/folder.ts";
import { freePort } from "../support/mosquitto.ts";
import { denoRun, NARROW } from "../support/process.ts";

Deno.test("a missing permission or a bad port ends a script with what to change", async () => {
  using folder = tempFolder({
    "script.ts": `import { runForever, setProperty } from "qth-yarp";
                  setProperty("t", 1);
                  await runForever();`,
  });
  const [net, ...environment] = NARROW;
  const cases: [string[], Record<string, string>, string][] = [
    [environment, {}, "run Deno with --allow-net=127.0.0.1"],
    [[net], {}, "run Deno with --allow-env='QTH_*' --ignore-env"],
    [[net, "--allow-env=QTH_*"], {}, "run Deno with --allow-env='QTH_*' --ignore-env"],
    [[net, "--allow-env=QTH_*,DEBUG"], {}, "run Deno with --allow-env='QTH_*' --ignore-env"],
    [NARROW, { QTH_CA_FILE: "ca.crt" }, `run Deno with --allow-read="ca.crt"`],
    [
      NARROW,
      { QTH_PORT: "port" },
      `QTH_PORT must be a whole number from 1 to 65535, but is "port"`,
    ],
  ];
  for (const [permissions, variables, advice] of cases) {
    const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}`, ...variables };
    const { code, stderr } = await denoRun(folder.at("script.ts"), { env }, permissions).finished();
    assert.equal(code, 1);
    assert.ok(stderr.includes(advice), stderr);
  }
});
