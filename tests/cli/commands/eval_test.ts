import assert from "node:assert/strict";
import { freePort, mosquittoTest, startMosquitto } from "../../support/mosquitto.ts";
import { cli } from "../../support/process.ts";
import { until } from "../../support/until.ts";

const nowhere = () => ({ env: { QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}` } });

mosquittoTest("eval prints the retained content and then each change, as JSON", async () => {
  await using broker = await startMosquitto();
  await broker.publish("t", "25", { retain: true });
  await using child = cli(["eval", '{ k: getProperty("t", 19) }', "--count", "2"], broker);
  await child.printed(/25/);
  await broker.publish("t", '"\\u009b"');
  assert.deepEqual(await child.finished(), {
    code: 0,
    stdout: '{"k":25}\n{"k":"\\u009b"}\n',
    stderr: "",
  });
});

mosquittoTest("eval of an event prints only its firings, until it is interrupted", async () => {
  await using broker = await startMosquitto();
  await using child = cli(["eval", 'watchEvent("e") ?? "ding"'], broker);
  await until(async () => (await broker.publish("e", "null"), child.lines.length > 0));
  assert.equal(await child.stop("SIGINT"), 0);
  assert.deepEqual([...new Set(child.lines)], ['"ding"']);
});

mosquittoTest("eval of a constant binding writes it and ends", async () => {
  await using broker = await startMosquitto();
  const { code, stdout } = await cli(["eval", 'setProperty("x", 1 + 1)'], broker).finished();
  assert.deepEqual([code, stdout, await broker.retained("x")], [0, "", { x: "2" }]);
});

Deno.test("eval needs a broker only if the expression does", async () => {
  const plain = await cli(["eval", "[1 + 1]"], nowhere()).finished();
  assert.deepEqual([plain.code, plain.stdout], [0, "[2]\n"]);
  const live = await cli(["eval", 'getProperty("t", 19)'], nowhere()).finished();
  assert.deepEqual([live.code, live.stdout], [1, ""]);
  assert.match(live.stderr, /^Cannot reach the broker/);
});

Deno.test("eval fails on bad code, and on a content that is not JSON", async () => {
  for (const [text, message] of [["1 +", /^SyntaxError/], ["0 / 0", /not JSON.*NaN/]] as const) {
    const { code, stdout, stderr } = await cli(["eval", text], nowhere()).finished();
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, message);
  }
});
