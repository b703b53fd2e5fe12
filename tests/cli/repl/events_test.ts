import assert from "node:assert/strict";
import { isEvent } from "../../../cli/repl/language/events.ts";
import { BINDINGS, REMEMBERS } from "../../../cli/repl/language/receivers.ts";
import * as api from "../../../mod.ts";
import { tempFolder } from "../../support/folder.ts";
import { openRepl } from "./support.ts";

type Kind = "event" | "continuous" | "as its source";

/** How to call each export that makes a Value of `v`, and what kind the manual says that is. */
const CALLS: Record<string, [args: string, Kind]> = {
  computed: ["(get) => get(v)", "as its source"],
  cron: ['"@daily"', "event"],
  debounce: ["v, 1", "as its source"],
  delay: ["v, 1", "as its source"],
  ensureValue: ["v", "as its source"],
  fallingEdge: ["v", "event"],
  fileBackedValue: ["file, 0", "continuous"],
  filter: ["v", "as its source"],
  fn: ["(x) => x)(v", "continuous"],
  getProperties: ['"a/+"', "continuous"],
  getProperty: ['"a"', "continuous"],
  heldFor: ["v, 1", "continuous"],
  hold: ["v, 1", "continuous"],
  hysteresis: ["v, 1, 2", "continuous"],
  instantaneousFn: ["(x) => x)(v", "event"],
  makeInstantaneous: ["v", "event"],
  makePersistent: ["v", "continuous"],
  mean: ["[v]", "continuous"],
  merge: ["v, v", "as its source"],
  noRepeat: ["v", "as its source"],
  now: ["", "continuous"],
  rateLimit: ["v", "as its source"],
  replaceNoValue: ["v, 0", "continuous"],
  risingEdge: ["v", "event"],
  sample: ["v, v", "event"],
  scan: ["v, (n) => n, 0", "continuous"],
  staleAfter: ["v, 1", "continuous"],
  stateful: ["[v], () => {}", "continuous"],
  timeWindow: ["v, 1", "continuous"],
  valueDict: ["{ v }", "continuous"],
  valueList: ["[v]", "continuous"],
  valueTuple: ["[v]", "continuous"],
  watchEvent: ['"a"', "event"],
  watchEvents: ['"a/+"', "event"],
  window: ["v, 2", "continuous"],
};
/** Those of them that can be built anew on each change, and give the same. */
const FORGETFUL =
  /^(computed|cron|ensureValue|fileBackedValue|fn|instantaneousFn|mean|now|replaceNoValue|value.*)$/;
/** The exports that are not a function giving one Value. */
const OTHERS = [
  ...["Client", "Empty", "NoValue", "Value", "batch", "getDefaultQthClient", "onError"],
  ...["runForever", "scope", "sendEvent", "setDefaultQthClient", "setProperty", "sun"],
  "testHarness",
];

const twinOf = (name: string) => `instantaneous${name[0].toUpperCase()}${name.slice(1)}`;
const OPERATORS = Object.keys(api).filter((name) => twinOf(name) in api && !(name in CALLS));

Deno.test("every export is classified, so that a new source of events cannot go unnoticed", () => {
  const known = [...Object.keys(CALLS), ...OTHERS, ...OPERATORS, ...OPERATORS.map(twinOf)];
  assert.deepEqual(
    Object.keys(api).sort(),
    known.sort(),
    "List the export here, and teach its kind to cli/repl/language/events.ts.",
  );
  for (const name of Object.keys(CALLS)) {
    const isBuiltOnce = BINDINGS.test(name) || REMEMBERS.test(name);
    assert.equal(isBuiltOnce, !FORGETFUL.test(name), `${name}, in cli/repl/language/receivers.ts`);
  }
});

Deno.test("the REPL knows the kind of what each export makes", async () => {
  using folder = tempFolder();
  await using repl = await openRepl();
  const kindOf = async (code: string) => {
    await repl.enter(`x = ${code}`);
    return isEvent(repl.session.notebook.table.valueOf("x")) ? "event" : "continuous";
  };
  await repl.enter(`file = ${JSON.stringify(folder.at("v.json"))}`);
  for (const [source, own] of [['watchEvent("e")', "event"], ["new Value()", "continuous"]]) {
    await repl.enter("x = 0", ".stop x", `v = ${source}`);
    for (const [name, [args, kind]] of Object.entries(CALLS)) {
      assert.equal(await kindOf(`${name}(${args})`), kind === "as its source" ? own : kind, name);
    }
    assert.equal(await kindOf("v.map((x) => x)"), own);
    assert.equal(await kindOf("add(v, 1)"), "continuous");
    assert.equal(await kindOf("instantaneousAdd(v, 1)"), "event");
  }
  await repl.enter("s = sun(51, 0)");
  const members = Object.entries(repl.session.notebook.table.valueOf("s") as object);
  assert.deepEqual(
    members.filter(([, each]) => isEvent(each)).map(([name]) => name),
    ["dawn", "sunrise", "sunset", "dusk"],
  );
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
