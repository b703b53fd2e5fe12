import assert from "node:assert/strict";
import { microtasksDone } from "../../../src/testing/virtual_clock.ts";
import { tempFolder } from "../../support/folder.ts";
import { ROOT } from "../../support/process.ts";
import { openRepl } from "./support.ts";

Deno.test("redefining a name rewires its dependents in one step, and releases the old", async () => {
  await using repl = await openRepl({ a: 1, b: 10 });
  await repl.enter('x = getProperty("a", 0)', "two = x * 2; three = x * 3");
  await repl.enter('setProperty("sum", two + three)');
  assert.equal(await repl.enter('x = getProperty("b", 0)'), "x = 10\nRewired two, three, $1.");
  await repl.set("a", 2);
  await repl.set("b", 20);
  assert.deepEqual(repl.payloads("sum"), [5, 50, 100]);
  assert.deepEqual(repl.subscriptions(), ["b"]);
});

Deno.test("plain constants and functions rewire too", async () => {
  await using repl = await openRepl({ t: 19 });
  await repl.enter("const limit = 18", "cold = (t) => t < limit");
  await repl.enter('setProperty("heat", cold(getProperty("t")))', "const limit = 20");
  await repl.enter("function cold(t) { return `${t}?` }");
  assert.deepEqual(repl.payloads("heat"), [false, true, "19?"]);
});

Deno.test("a rewiring that changes no content publishes nothing", async () => {
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter('x = getProperty("a")', 'setProperty("on", x > 0); sendEvent("said", x)');
  await repl.enter('x = getProperty("b")');
  assert.deepEqual(repl.sent, [["on", true]]);
  await repl.set("b", 3);
  assert.deepEqual(repl.sent.slice(1).sort(), [["on", true], ["said", 3]]);
});

Deno.test("until the new retained value is in, the old pipeline runs and no placeholder escapes", async () => {
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter(
    'x = getProperty("a", -1); e = watchEvent("e"); heard = []',
    'setProperty("p", x); sendEvent("out", `${e}${x}`)',
    "`${e}${x}`.onValueChanged((text) => heard.push(text))",
  );
  const resume = repl.stall();
  const entered = repl.enter('x = getProperty("b", -1)');
  await microtasksDone();
  await repl.fire("e", "early");
  resume();
  await entered;
  await repl.fire("e", "late");
  assert.deepEqual(repl.payloads("p"), [1, 2]);
  assert.deepEqual(repl.payloads("out"), ["early1", "late2"]);
  assert.deepEqual(repl.content("heard"), ["early1", "late2"]);
});

Deno.test("what a redefinition does not reach keeps its state, even within one line", async () => {
  await using repl = await openRepl({ a: 1 });
  await repl.enter(
    'a = getProperty("a"); offset = 0; seen = window(a, 5)',
    'total = sum(window(a * 2, 5)) + offset + getProperty("own", 0, { register: true, description: "Ours." })',
  );
  await repl.set("a", 2);
  await repl.set("own", 1000);
  await repl.enter("offset = 100");
  assert.deepEqual([repl.content("seen"), repl.content("total")], [[1, 2], 1106]);
  assert.deepEqual(repl.payloads("own"), [0]);
});

Deno.test("n = n + 1 builds on the old n, which goes on following its own inputs", async () => {
  await using repl = await openRepl({ a: 1 });
  await repl.enter(
    "base = 0",
    'n = getProperty("a") + base',
    "m = n * 10",
    "n = n + 1",
    "n += 1",
    "n++",
  );
  assert.equal(repl.content("m"), 40);
  await repl.set("a", 2);
  await repl.enter("base = 100");
  assert.equal(repl.content("m"), 1050);
  await repl.enter("n = 0");
  assert.deepEqual(repl.subscriptions(), []);
});

Deno.test("a cycle is refused, but functions may call each other", async () => {
  await using repl = await openRepl();
  await repl.enter("a = new Value(1)", "b = a + 1", "c = computed((get) => get(a))", "f = () => a");
  assert.match(await repl.refusal("a = b + 1"), /^CycleError: .*a needs b needs a\./);
  assert.match(await repl.refusal("a = c + 1"), /^CycleError/);
  assert.match(await repl.refusal("a = f() + 1"), /^CycleError/);
  await repl.enter("a.value = 5");
  assert.deepEqual(["b", "c"].map(repl.content), [6, 5]);
  await repl.enter("even = (n) => n === 0 || odd(n - 1)", "odd = (n) => n !== 0 && even(n - 1)");
  assert.equal(await repl.enter("even(10)"), "true");
});

Deno.test("a line that fails leaves nothing half-built, and publishes nothing", async () => {
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter('x = getProperty("a"); topic = "out"', "setProperty(topic, x)");
  for (
    const line of [
      'x = getProperty("b"); y = 1; setProperty("other", 1); nope',
      'setProperty("out", getProperty("b")); await 0; y = watchEvent("e"); throw new Error("no")',
      'y = getProperty("mine", 1, { register: true, description: "Mine." }) + setProperty("#", 1)',
      "setInterval(() => x.value++, 1); nope",
    ]
  ) await repl.refusal(line);
  assert.match(
    await repl.refusal('topic = "a/#"'),
    /Nothing was changed, since setProperty\(topic, x\) would fail/,
  );
  await repl.set("a", 3);
  assert.deepEqual(repl.sent, [["out", 1], ["out", 3]]);
  assert.deepEqual(repl.subscriptions(), ["a"]);
  assert.deepEqual([...repl.session.notebook.table.names.keys()], ["x", "topic", "$1"]);
});

Deno.test("a cancelled line is undone, and does not go on in the background", async () => {
  await using repl = await openRepl();
  await repl.enter("gate = Promise.withResolvers()");
  const stopper = new AbortController();
  const line = '{ getProperty("a"); await gate.promise; setProperty("late", 1) }';
  const entered = repl.attempt(line, stopper.signal);
  await microtasksDone();
  stopper.abort();
  await entered;
  await repl.enter("gate.resolve()");
  assert.deepEqual([repl.sent, repl.subscriptions()], [[], []]);
});

Deno.test("a second binding of a topic replaces the first", async () => {
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter('setProperty("x", getProperty("a"))', 'sendEvent("y", watchEvent("e"))');
  assert.match(
    await repl.enter('setProperty("x", getProperty("b"))'),
    /replaces setProperty\("x", getProperty\("a"/,
  );
  await repl.enter('sendEvent("y", watchEvent("e") + 1)', 'sendEvent("y", watchEvent("e") + 1)');
  await repl.set("a", 5);
  await repl.fire("e", 1);
  assert.deepEqual(repl.sent, [["x", 1], ["x", 2], ["y", 2]]);
  await repl.enter('setProperty("x", getProperty("b"))');
  assert.deepEqual(repl.payloads("x"), [1, 2, 2], "typing it again says it again");
});

Deno.test("events that are named or entered together may share a topic", async () => {
  await using repl = await openRepl();
  await repl.enter('sendEvent("bell", watchEvent("a")); sendEvent("bell", watchEvent("b"))');
  await repl.enter('back = sendEvent("bell", watchEvent("c"))');
  for (const topic of ["a", "b", "c"]) await repl.fire(topic, topic);
  assert.deepEqual(repl.payloads("bell"), ["a", "b", "c"]);
});

Deno.test("one topic cannot be taken from a line that writes several", async () => {
  await using repl = await openRepl();
  await repl.enter('for (i = 0; i < 2; i++) setProperty("lamp/" + i, 1)');
  assert.match(await repl.refusal('setProperty("lamp/1", 2)'), /"lamp\/1" is written by .*\.stop/);
  await repl.enter('for (i = 0; i < 2; i++) setProperty("lamp/" + i, 3)');
  assert.deepEqual(repl.payloads("lamp/1"), [1, 3]);
});

Deno.test("what a line did once is not done again when a name changes", async () => {
  await using repl = await openRepl();
  await repl.enter("n = 1; v = new Value(1); total = 0");
  await repl.enter('await getDefaultQthClient().sendEvent("once", (v + n).value)');
  await repl.enter("for (const x of [1, 2]) total += x * n", "half = total / 2", "n = 2");
  assert.deepEqual(repl.sent, [["once", 2]]);
  assert.deepEqual(["total", "half"].map(repl.content), [3, 1.5]);
});

Deno.test("events that a line fires itself are sent by the bindings that it made", async () => {
  await using repl = await openRepl();
  await repl.enter(
    'v = new Value(); sendEvent("out", v); for (const n of [1, 2]) v.setInstantaneousValue(n)',
  );
  assert.deepEqual(repl.payloads("out"), [1, 2]);
});

Deno.test("a listener may keep count in a variable", async () => {
  await using repl = await openRepl();
  await repl.enter("let count = 0", 'watchEvent("e").onValueChanged(() => count++)');
  await repl.fire("e");
  await repl.fire("e");
  assert.equal(await repl.enter("count"), "2");
});

Deno.test("taking a name of the API does not break the lines that used it", async () => {
  await using repl = await openRepl();
  await repl.enter("a = new Value(1)", "x = max(a, 2)", "max = 9", "a = new Value(5)");
  assert.equal(repl.content("x"), 5);
});

Deno.test("a pasted script runs, with its import and its runForever", async () => {
  await using repl = await openRepl({ "house/temperature": 25 });
  await repl.enter(`${Deno.readTextFileSync(`${ROOT}examples/kelvin.ts`)}\nthrow "after the end"`);
  await repl.set("house/temperature", 0);
  assert.deepEqual(repl.payloads("house/temperature-in-kelvin"), [298.15, 273.15]);
});

Deno.test("a loaded file publishes only its final wiring, and replaces itself when reloaded", async () => {
  using folder = tempFolder();
  const script = (factor: number) =>
    folder.write(
      "a.ts",
      `let x = getProperty("a", 0);
      setProperty("out", scaled(x));
      x = getProperty("b", 0);
      watchEvent("e").onValueChanged(() => getDefaultQthClient().sendEvent("heard", ${factor}));
      function scaled(n: number) { return n * ${factor}; }`,
    );
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter(`.load ${script(10)}`);
  await repl.enter(`.load ${script(100)}`);
  await repl.fire("e");
  assert.deepEqual(repl.sent, [["out", 20], ["out", 200], ["heard", 100]]);
  const broken = folder.write("b.ts", 'setProperty("out", 0);\r\n\r\nnope;\r\n');
  assert.match(await repl.refusal(`.load ${broken}`), /\n {2}nope;\n {2}\^{4}\n {2}at .*b\.ts:3$/);
  assert.equal(repl.sent.length, 3);
});

Deno.test("a pipeline with a function in it keeps its state until a name in that function changes", async () => {
  await using repl = await openRepl();
  await repl.enter(
    "step = 1; offset = 0",
    'total = scan(watchEvent("e"), (n) => n + step, 0) + offset',
  );
  await repl.fire("e");
  await repl.enter("offset = 100");
  await repl.fire("e");
  assert.equal(repl.content("total"), 102);
  await repl.enter("step = 5");
  await repl.fire("e");
  assert.equal(repl.content("total"), 105);
});
