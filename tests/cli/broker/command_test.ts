import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startBroker } from "../../../cli/broker/start.ts";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest, Witness } from "../../support/mosquitto.ts";
import { cli, denoRun, ROOT } from "../../support/process.ts";
import { rawLink } from "./support.ts";

const ADDRESS = /^Listening on mqtt:\/\/127\.0\.0\.1:(\d+)$/m;

mosquittoTest("`qth-yarp broker` is all that a script needs, and cleans up after it", async () => {
  await using broker = cli(["broker", "--port", "0"], { env: { QTH_URL: "not a URL" } });
  const witness = new Witness(+(await broker.printed(ADDRESS))[1]);
  await witness.publish("house/temperature", "25", { retain: true });
  await using seen = await witness.watch("house/temperature-in-kelvin");
  await using script = denoRun(`${ROOT}examples/kelvin.ts`, { env: witness.env });
  await seen.sees("house/temperature-in-kelvin", "298.15");
  await script.stop("SIGKILL");
  await seen.sees("house/temperature-in-kelvin", "");
  assert.deepEqual(seen.payloads("house/temperature-in-kelvin"), ["298.15", ""]);
  assert.deepEqual([await broker.stop("SIGINT"), broker.stderr], [0, ""]);
});

Deno.test("the login comes from a file or the environment, and is never printed", async () => {
  using folder = tempFolder({ secret: "\ufeffsesame\r\n" });
  const port = freePort();
  const ways: [string[], Record<string, string>][] = [
    [["-P", `${port}`, "--username", "house", "--password-file", folder.at("secret")], {}],
    [[], { QTH_PORT: `${port}`, QTH_USERNAME: "house", QTH_PASSWORD: "sesame" }],
  ];
  for (const [args, env] of ways) {
    await using broker = cli(["broker", ...args], { env });
    await broker.printed(ADDRESS);
    using member = await rawLink({ port }, { username: "house", password: Buffer.from("sesame") });
    using stranger = await rawLink({ port });
    assert.deepEqual([member, stranger].map((link) => link.of("connack")[0].returnCode), [0, 4]);
    assert.equal(await broker.stop(), 0);
    assert.doesNotMatch(broker.stdout + broker.stderr, /sesame/);
  }
});

Deno.test("a broker that cannot start says what to change", async () => {
  await using other = await startBroker();
  using folder = tempFolder({ file: "" });
  const cases: [string[], number, RegExp][] = [
    [["--host", "0.0.0.0"], 2, /give --username with --password-file .* or else --allow-anonymous/],
    [["--host", "::"], 2, /--allow-anonymous/],
    [["--username", "house"], 2, /"house" needs a password/],
    [["--username", "house", "--allow-anonymous"], 2, /contradicts/],
    [["--port", "65536"], 2, /--port must be a whole number from 0 to 65535/],
    [["--port", `${other.port}`], 1, /Cannot listen on port \d+ of "127.0.0.1": it is in use/],
    [["--data", folder.at("file")], 1, /Cannot keep data in the folder/],
  ];
  for (const [args, expected, message] of cases) {
    const { code, stdout, stderr } = await cli(["broker", "--port", "0", ...args]).finished();
    assert.match(stderr, message);
    assert.deepEqual([code, stdout, stderr.split("\n").length], [expected, "", 2]);
  }
});
