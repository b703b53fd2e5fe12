/** The harness's restarts, crashes, link cuts and stand-in for `fetch`. */

import assert from "node:assert/strict";
import * as yarp from "../../mod.ts";
import { tempFolder } from "../support/folder.ts";

const { NoValue, testHarness } = yarp;
const script = (body: string) => `import * as y from "qth-yarp";\n${body}`;

const GREETER = script(`const client = y.getDefaultQthClient();
  client.sendEvent("hello", y.now(1, "UTC").value.toPlainTime());
  y.sendEvent("out", y.watchEvent("in"));
  const stops = y.fileBackedValue("stops.json", 0);
  y.setProperty("stops", stops);
  await y.runForever();
  stops.value++;`);

Deno.test("a restart loads every running script again, after the gap", async () => {
  using folder = tempFolder({ "a.ts": GREETER, "b.ts": script('y.setProperty("b", 1);') });
  await using home = testHarness({ start: "2026-01-01T12:00Z" });
  await assert.rejects(home.restart(), /load a script first/);
  await home.load(folder.at("a.ts"));
  await home.load(folder.at("b.ts"));
  await assert.rejects(home.restart("soon"), /The gap of restart .* "soon"/);
  await home.restart("10m");
  await home.stop();
  await home.sendEvent("in", "missed");
  await home.restart("1m");
  await home.sendEvent("in", "heard");
  assert.deepEqual(home.published("hello"), ["12:00:00", "12:10:00", "12:11:00"]);
  assert.deepEqual([home.published("b"), home.published("out")], [[1, 1, 1], ["heard"]]);
});

Deno.test("after a crash a script sends and saves nothing, and the broker publishes its will", async () => {
  using folder = tempFolder({ "a.ts": GREETER });
  await using home = testHarness();
  await home.load(folder.at("a.ts"));
  const clients = yarp.getProperties("meta/clients/+", { qthClient: new yarp.Client("witness") });
  await home.advance(0);
  const topics = Object.keys(clients.value);
  assert.equal(topics.length, 2);
  const said = home.published("meta/#").length;
  await home.crash();
  assert.deepEqual(topics.map((topic) => home.getProperty(topic)), [NoValue, NoValue]);
  assert.deepEqual(home.published("meta/#").length, said);
  await home.restart();
  await home.sendEvent("in", 1);
  await home.restart();
  assert.deepEqual([home.published("stops"), home.published("out")], [[0, 0, 1], [1]]);
});

Deno.test("during a cut, events are missed, and writes wait as they do for a real broker", async () => {
  await using home = testHarness();
  const { connected } = yarp.getDefaultQthClient();
  const level = new yarp.Value(0);
  const target = yarp.getProperty("target", NoValue);
  yarp.setProperty("level", level);
  yarp.sendEvent("each", level);
  yarp.sendEvent("urgent", yarp.filter(level, (n) => n === 1), { expireAfter: "10s" });
  yarp.sendEvent("out", yarp.watchEvent("in"));
  await home.cutLink();
  level.value = 1;
  level.value = 2;
  await home.sendEvent("in");
  await home.setProperty("target", 21);
  await assert.rejects(home.advance("10s"), /"urgent" was dropped after its expireAfter/);
  assert.deepEqual([connected.value, target.value, home.published("#")], [false, NoValue, [0]]);
  await home.restoreLink();
  assert.deepEqual([connected.value, target.value], [true, 21]);
  const topics = ["level", "each", "urgent", "out"];
  assert.deepEqual(topics.map((topic) => home.published(topic)), [[0, 2], [1, 2], [], []]);
});

Deno.test("a script can start during a cut, and one stopped during it says what it lost", async () => {
  using folder = tempFolder({ "a.ts": script('y.setProperty("b", y.getProperty("a", 0));') });
  await using home = testHarness();
  await home.setProperty("a", 5);
  await home.cutLink();
  await home.load(folder.at("a.ts"));
  await assert.rejects(home.stop(), /"b"/);
  await home.restart();
  await home.crash();
  await home.restart();
  await home.restoreLink();
  assert.deepEqual(home.published("b"), [5]);
  await home.cutLink();
});

Deno.test("a stand-in answers fetch in virtual time, fails, is aborted, and goes away", async () => {
  const real = fetch;
  {
    await using home = testHarness();
    const outcomes: unknown[] = [];
    const post = (body: string, signal?: AbortSignal) =>
      fetch("https://feed.example/", { method: "POST", body, signal })
        .then((response) => response.json()).catch(({ name }) => name)
        .then((outcome) => outcomes.push(outcome));
    home.onFetch(async (request) => Response.json(await request.text()), { delay: "30s" });
    const impatient = new AbortController();
    post("slow");
    post("given up", impatient.signal);
    await home.advance("29s");
    impatient.abort();
    await home.advance("1s");
    home.onFetch(() => Promise.reject(new RangeError("down")));
    post("refused");
    await home.advance(0);
    assert.deepEqual(outcomes, ["AbortError", "slow", "RangeError"]);
    assert.throws(() => home.onFetch(() => new Response(), { delay: -1 }), /delay of onFetch/);
  }
  assert.equal(fetch, real);
});
