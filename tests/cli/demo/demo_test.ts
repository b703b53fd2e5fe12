import assert from "node:assert/strict";
import { startHouse } from "../../../cli/demo/house.ts";
import { via } from "../../../src/qth/client.ts";
import { MemoryNetwork } from "../../../src/testing/network.ts";
import { cli } from "../../support/process.ts";
import { openTerminal } from "../../support/tmux.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { observe } from "../broker/support.ts";

Deno.test("without a terminal the demo shows values, ends, and leaves the user's broker be", async () => {
  using usersBroker = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let visited = false;
  usersBroker.accept().then((link) => (visited = true, link.close()), () => {});
  const env = { QTH_URL: `mqtt://127.0.0.1:${usersBroker.addr.port}`, QTH_CA_FILE: "missing.pem" };
  const { code, stdout, stderr } = await cli(["demo"], { env }).finished();
  assert.deepEqual([code, stderr, visited], [0, "", false]);
  const shown = (topic: string) =>
    [...stdout.matchAll(new RegExp(`^  ${topic} +([\\d.]+)$`, "gm"))].map(([, text]) => +text);
  const celsius = shown("house/temperature").map((value) => +(value + 273.15).toFixed(2));
  const kelvin = shown("house/temperature-in-kelvin");
  assert.ok(kelvin.length >= 7 && kelvin.every((value) => celsius.includes(value)), stdout);
  assert.match(stdout, /house\/temperature-in-kelvin +\(deleted\)/);
});

Deno.test("the house answers to its heating, window and light", async () => {
  const { connect } = new MemoryNetwork();
  await using me = await observe(via(connect), "house/#");
  await using _house = await startHouse(connect, 2);
  const number = (topic: string) => me.latest.get(`house/${topic}`) as number;
  await until(() => me.latest.has("house/hall/motion") && me.latest.has("house/meter/pulse"));
  await until(() => number("temperature") < 15 && me.latest.get("house/window-open"));
  await me.setProperty("house/window-open", false);
  await me.setProperty("house/heating", true);
  await until(() => number("temperature") > 30);
  await me.setProperty("house/window-open", true);
  await until(() => number("temperature") < 20);
  await me.setProperty("house/hall/light", true);
  await until(() => [2190, 2280].includes(number("meter/power")));
  assert.equal(me.latest.get("house/window-open"), true);
});

testWith("tmux")("in a terminal the demo is a REPL on the house", async () => {
  await using terminal = await openTerminal({ env: { QTH_URL: "not a URL" } });
  await terminal.start(["demo"]);
  await terminal.enter('watts = getProperty("house/meter/power", NoValue)');
  await terminal.shows(/watts.*\b(150|240)\b/);
  await terminal.press("C-d");
  await terminal.shows(/exit code 0/);
});

Deno.test("without a terminal, demo --ui serves the example's graph until it is stopped", async () => {
  await using demo = cli(["demo", "--ui"]);
  const [, url] = await demo.printed(/The graph is at (\S+)\n/);
  const state = async () => (await fetch(new URL("state", url))).text();
  await until(async () => (await state()).includes("temperature-in-kelvin"), "the example's topic");
  assert.equal(await demo.stop(), 0);
});
