import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { openRepl } from "./support.ts";

Deno.test("an event that the REPL has never heard of is one all the same", async () => {
  await using repl = await openRepl({ armed: true });
  await repl.enter(
    'armed = getProperty("armed"); e = watchEvent("e")',
    "own = stateful([e], (node) => node.fire(node.read(e)), { event: true })",
    'sendEvent("own", armed && own)',
  );
  assert.equal(await repl.enter("x = own ?? 0"), "x is an event");
  await repl.set("armed", false);
  await repl.set("armed", true);
  assert.deepEqual(repl.sent, []);
  await repl.fire("e", 1);
  assert.deepEqual(repl.payloads("own"), [1]);
});

Deno.test("a formula whose function has read an event stays an event", async () => {
  await using repl = await openRepl({ armed: true });
  await repl.enter(
    'armed = getProperty("armed"); motion = watchEvent("motion")',
    "alarm = (on) => { if (on) return motion + 0; return false }",
    'sendEvent("siren", alarm(armed))',
  );
  await repl.fire("motion", 1);
  await repl.set("armed", false);
  assert.deepEqual(repl.payloads("siren"), [1]);
});

Deno.test("a property beside a sunset, or an event made elsewhere, sends nothing", async () => {
  using folder = tempFolder({
    "lib.ts": `import { noRepeat, watchEvent } from "qth-yarp";
      export const button = (topic: string) => noRepeat(watchEvent(topic).map(String));`,
  });
  await using repl = await openRepl({ away: true });
  await repl.enter(
    `import { button } from ${JSON.stringify(folder.at("lib.ts"))}`,
    'away = getProperty("away"); const [knock] = ["e"].map((topic) => watchEvent(topic))',
    'sendEvent("blinds", away && sun(90, 0).sunset)',
    'sendEvent("imported", away && button("e"))',
    'sendEvent("mapped", away && knock)',
  );
  await repl.set("away", false);
  await repl.set("away", true);
  assert.deepEqual(repl.sent, []);
  await repl.fire("e", 1);
  assert.deepEqual(repl.sent.sort(), [["imported", "1"], ["mapped", 1]]);
});
