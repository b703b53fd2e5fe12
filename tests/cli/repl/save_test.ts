import assert from "node:assert/strict";
import { openWorkspace } from "../../../cli/check/workspace.ts";
import { onError } from "../../../mod.ts";
import { VirtualClock } from "../../../src/testing/virtual_clock.ts";
import { setClock } from "../../../src/time/clock.ts";
import { enterWorld } from "../../../src/testing/world.ts";
import { pathToFileURL } from "node:url";
import * as fc from "../../support/fast_check.ts";
import { tempFolder } from "../../support/folder.ts";
import { ROOT } from "../../support/process.ts";
import { contents, expressions } from "./expressions.ts";
import { openRepl, parsed } from "./support.ts";

/** A property's new value, where undefined deletes it, or an event if the topic starts with e. */
type Step = [topic: string, value: unknown];

type Folder = ReturnType<typeof tempFolder>;

interface Case {
  lines: string[];
  retained?: Record<string, unknown>;
  steps: Step[];
}

function byTopic(sent: Step[]): Record<string, unknown[]> {
  const groups = Map.groupBy(sent, ([topic]) => topic);
  return Object.fromEntries([...groups].map(([topic, all]) => [topic, all.map(([, v]) => v)]));
}

async function inRepl({ lines, retained, steps }: Case, then: string[] = []) {
  const clock = new VirtualClock();
  const real = setClock(clock);
  using _clock = { [Symbol.dispose]: () => void setClock(real) };
  await using repl = await openRepl(retained);
  const restore = onError(() => {});
  await repl.enter(...lines, ...then);
  await clock.advanceAsync(0);
  // What was published on the way to these definitions is not the script's to repeat.
  const start = Object.entries(byTopic(repl.sent.splice(0))).map((
    [t, all],
  ): Step => [t, all.at(-1)]);
  for (const [topic, value] of steps) {
    await (topic[0] === "e" ? repl.fire : repl.set)(topic, value);
    await clock.advanceAsync(0);
  }
  restore();
  return byTopic([...start, ...repl.sent]);
}

async function asScript({ retained = {}, steps }: Case, path: string) {
  const world = enterWorld(0);
  const sent: Step[] = [];
  const publish = (topic: string, value: unknown) => {
    const payload = new TextEncoder().encode(JSON.stringify(value) ?? "");
    world.network.publish({ topic, payload, retain: topic[0] !== "e" });
    return world.advance(0);
  };
  world.network.onPublish = ({ topic, payload }) => {
    if (!topic.startsWith("meta/")) {
      sent.push([topic, parsed(new TextDecoder().decode(payload))]);
    }
  };
  try {
    for (const [topic, value] of Object.entries(retained)) await publish(topic, value);
    await world.load(pathToFileURL(path).href);
    await world.advance(0);
    for (const [topic, value] of steps) await publish(topic, value);
    await world.stop();
  } finally {
    world.leave();
  }
  return byTopic(sent);
}

/** Saves each case in `out`, and has the script run and loaded again. Returns what was published. */
async function compareSaved(folder: Folder, group: string, cases: Case[]) {
  const paths = cases.map((_, i) => folder.at(`out/${group}${i}.ts`));
  const published = [];

  for (const [i, each] of cases.entries()) {
    const lines = each.lines.map((line) => line.replace("FOLDER", folder.path));
    const wanted = await inRepl({ ...each, lines }, [`.save ${paths[i]}`]);
    assert.doesNotMatch(Deno.readTextFileSync(paths[i]), /\bany\b|lint-ignore|runForever\(\);\n./s);
    const runs = {
      script: await asScript(each, paths[i]),
      loaded: await inRepl({ ...each, lines: [`.load ${paths[i]}`] }),
    };
    for (const [how, actual] of Object.entries(runs)) {
      for (const topic of Object.keys({ ...wanted, ...actual })) {
        const line = each.lines.find((line) => line.includes(`"${topic}"`));
        assert.deepEqual([how, line, actual[topic]], [how, line, wanted[topic]]);
      }
    }
    published.push(wanted);
  }
  return published;
}

Deno.test("the thermostat is saved as a readable script", async () => {
  using folder = tempFolder();
  await using repl = await openRepl();
  await repl.enter(
    'c = getProperty("house/temperature", 19)',
    "k = c + 273.15",
    "f = c * 1.8 + 32",
    'cold = c < 18 && !getProperty("house/window-open", false)',
    'setProperty("house/heating", cold)',
    'away = getProperty("house/mode") === "away"',
    "1 + 1",
    `.save ${folder.at("heat")}`,
  );
  const text = Deno.readTextFileSync(folder.at("heat.ts"));
  assert.match(
    text,
    /^\/\/ +qth-yarp run heat\.ts\n\/\/ +deno run --config .*deno\.json .*heat\.ts$/m,
  );
  assert.equal(
    text.slice(text.indexOf("import")),
    `import { formula, getProperty, runForever, setProperty } from "qth-yarp";

const c = getProperty("house/temperature", 19);
const k = c.add(273.15);
const f = formula(({ number }) => number(c) * 1.8 + 32);
const windowOpen = getProperty("house/window-open", false);
const cold = formula(({ get, reading }) => reading(c) < 18 && !get(windowOpen));
setProperty("house/heating", cold);
const away = getProperty("house/mode").eq("away");

await runForever();
`,
  );
});

async function savePrograms(folder: Folder) {
  const steps: Step[] = [
    ["a", -7],
    ["e", { n: 1 }],
    ["b", 4],
    ["a", null],
    ["e", null],
    ["a", 30],
    ["b", undefined],
    ["e", { n: 2 }],
    ["b", 1],
    ["late", 5],
  ];
  const start = ['a = getProperty("a", 0); b = getProperty("b"); e = watchEvent("e")'];
  const programs = [
    [
      "async function main() { await runForever() }",
      "done = await main()",
      'setProperty("out", a % 3)',
    ],
    ["n = a", "m = n * 2", "n = n + 1", "n += b", "n++", 'setProperty("out", [n, m].join())'],
    [
      'sendEvent("out", e.n ?? b ?? "none")',
      'sendEvent("json", JSON.stringify({ e, a, list: [b] }))',
    ],
    ["limit = 5", "over = x => x > limit", 'setProperty("out", over(a))', "limit = -10"],
    [
      "f = (x) => { const y = x + b; return y ?? 0 }",
      'setProperty("out", f(a))',
      "g = () => a - b * 2",
    ],
    [
      "function room(name: string, t: Value) {\n  const low = t < getProperty(name + '/min', 3)\n  setProperty(name, low ? 'on' : 'off')\n}",
      'for (const r of ["x", "y"]) room(r, a)',
    ],
    [
      "rooms = { a, b }",
      "list = []",
      "list.push(a)",
      'setProperty("out", Math.max(...list) + Object.keys(rooms).length)',
      'setProperty("all", JSON.stringify(rooms))',
    ],
    [
      "v = new Value(1)",
      'setProperty("out", v + a)',
      "v.value = 5",
      "v.value = 6",
      "config = {}",
      "config.k = 2",
      'setProperty("k", a * config.k)',
    ],
    [
      "let count = 0",
      "total = new Value(0)",
      "e.onValueChanged(() => { total.value = ++count + total.value })",
      'setProperty("out", total)',
    ],
    [
      "x = max(a, 2)",
      "max = 3",
      "get = a + 1",
      "formula = get * 2",
      "o = { max, formula }",
      'setProperty("out", [x, o])',
    ],
    [
      "t = 0",
      "for (const i of [1, 2]) t += i",
      "const [p, { q }] = [t, { q: a }], r = 2",
      "u = w = 4",
      'setProperty("out", p + q + r + u + w)',
    ],
    [
      "type Pair = [number, number]",
      "enum Mode { Low, High }",
      "const pair: Pair = [1, 2]",
      'setProperty("out", pair[a > 0 ? Mode.High : Mode.Low])',
    ],
    [
      'import { twice } from "FOLDER/lib.ts"',
      'import { getProperty, type Live } from "qth-yarp"',
      'import * as yarp from "qth-yarp"',
      "const k: Live<number> = 1",
      'setProperty("out", yarp.add(twice(a), k))',
    ],
    [
      'setProperty("out", (a * 2).add(1).map((x) => x / 2) + [1, 9].filter((x) => x > b).length)',
      "last = (v) => window(v, 2)",
      'setProperty("w", last(raw(a)))',
    ],
    [
      "recent = v => window(v ?? 0, 2).length * 10",
      "function mirror(topic, v) { setProperty(topic, v + recent(v)) }",
      'mirror("out", a)',
      'sendEvent("dusk", b && sun(90, 0).sunset)',
    ],
    [
      "`${a}!`",
      "flag = false",
      'setProperty("out", flag ? a + 1 : $1.length)',
      'setProperty("spread", { ...getProperties("b"), a })',
      'setProperty("d", new Date(a).toISOString())',
    ],
    [
      "tally = (all, word) => (all[word] = (all[word] ?? 0) + 1, all)",
      "defaults = { seen: 0 }; words = `${a}`.split(' ')",
      'setProperty("out", [words.reduce(tally, {}), words.reduce(tally, { ...defaults }), /3/g.test(a)])',
      'setProperty("unit", ((label, x) => label + x + b)("at ", a))',
      'setProperty("set", Math.max(...new Set([1, 60 * 60]), a < -5 ? 4000 : 0))',
    ],
    [
      "interface Room { low: number; next?: Value<number> } type Low = Room['low']\nconst room = { low: 3 } as Room\ntype N = 1",
      "let low: Low = room.low!",
      "class Base { twice(x: number) { return x * 2 } }",
      "class Sub extends Base { #half(x: number) { return x / 2 } of(v: Value<number>) { return [super.twice(v), this.#half(v)] } }",
      'setProperty("out", new Sub().of(a))',
      'setProperty("low", a < low)',
    ],
    [
      'n = getField<number>("e", "n"); on = latch(a > 10, e.n === 2); lamp = offDelay(n > 1, "1h")',
      'sendCommand("out", { state: on ? "ON" : "OFF", level: n * 2 }, { reported: { level: b } })',
      'sendEvent("when", b && when(e, a < 0)); sendEvent("every", b && every("1h", { while: a > 5 }))',
      'mode = stateMachine("off", { off: { on: a > 10 }, on: { off: e, idle: { after: "1h" } }, idle: {} })',
      'setProperty("state", `${mode}/${lamp}/${meter(n, { reset: "0 0 29 2 *" }) + 1}`)',
      'setProperty("day", schedule({ "00:00": 21 }) + b)',
      'setProperty("night", typeof between("22:00", "06:00") + typeof (integral(n, { per: "1h" }) ?? 0))',
      'setProperty("later", mapAsync(b, async (x) => await x * 2) + poll(() => Promise.resolve(1), "1h"))',
    ],
    [
      'late = getProperty("late")',
      'setProperty("out", a - 1)',
      ...["+ 1", "- 1", "/ 2", "< 1", "<= 1", "> 1", ">= 1", '=== "on"', '!== "on"']
        .map((rest, i) => `setProperty("late/${i}", late ${rest})`),
    ],
    [
      "function chain(n: number) { let s: Value = a; for (let i = 0; i < n; i++) s = s + i; return s }",
      'setProperty("out", chain(3))',
      "class Half { of(x: number) { return x / 2 } }",
      'setProperty("h", new Half().of(b))',
    ],
  ];
  const published = await compareSaved(
    folder,
    "program",
    programs.map((lines) => ({ lines: [...start, ...lines], retained: { a: 2, b: 3 }, steps })),
  );
  assert.deepEqual(published[0], { out: [2, -1, 0] }, "JavaScript's %, and nothing for null");
  assert.deepEqual(published[2].out, [1, 4, 2]);
  assert.deepEqual(published.find((each) => each.when)!.when, [{ n: 1 }]);
  for (const each of published) assert.ok(each.out?.length > 1 || each.x.length > 1);
}

async function saveRandomExpressions(folder: Folder) {
  const step = fc.oneof(
    { arbitrary: fc.tuple(fc.constantFrom("a", "b", "e", "e2"), contents), weight: 8 },
    fc.tuple(fc.constantFrom("a", "b"), fc.constant(undefined)),
  );
  const steps = await fc.sample(fc.array(step, { minLength: 40, maxLength: 40 }), fc.runs(6));
  const cases = steps.map(async (steps, n) => {
    const names = n % 2 === 0 ? ["a", "b"] : ["a", "b", "e", "e2"];
    const texts = await fc.sample(expressions(names), { seed: fc.SEED + n, numRuns: 60 });
    const lines = texts.map(({ text }, i) =>
      `${n % 2 === 0 ? "setProperty" : "sendEvent"}("out/${i}", ${text})`
    );
    const start =
      'a = getProperty("a", 19); b = getProperty("b"); e = watchEvent("e"); e2 = watchEvent("e2")';
    return { lines: [start, ...lines], retained: { a: 1 }, steps };
  });
  const published = await compareSaved(folder, "random", await Promise.all(cases));
  const count = published.flatMap(Object.values).flat().length;
  assert.ok(count > 2000, `only ${count} messages were compared`);
}

async function saveExamples(folder: Folder) {
  const names = [...Deno.readDirSync(`${ROOT}examples`)].map(({ name }) => name)
    .filter((name) => name.endsWith(".ts"));
  const texts = [
    ...names.map((name) =>
      Deno.readTextFileSync(`${ROOT}examples/${name}`).replace('"state/', `"${folder.path}/`)
    ),
    `const pair = [1, "a"] as const
    type Later = { n: number };
    const later = JSON.parse("{}") as unknown as {
      n: number;
    }, c = getProperty("c") as number
    const sum = pair[0] + later.n + c`,
  ];
  const paths = texts.map((_, i) => folder.at(`out/example${i}.ts`));
  // Some examples fetch, and a REPL runs what is pasted in. Here nothing answers.
  const { fetch } = globalThis;
  using _offline = { [Symbol.dispose]: () => void (globalThis.fetch = fetch) };
  globalThis.fetch = () => new Promise(() => {});
  for (const [i, text] of texts.entries()) {
    await using repl = await openRepl();
    await repl.enter(text, `.save ${paths[i]}`);
  }
}

// One test, since each run of `deno check` takes seconds to start.
Deno.test("saved scripts publish what the REPL did, and pass deno check", async (t) => {
  using folder = tempFolder({ "lib.ts": "export const twice = (n: number) => n * 2;" });
  Deno.mkdirSync(folder.at("out"));
  await t.step("programs", () => savePrograms(folder));
  await t.step("random expressions", () => saveRandomExpressions(folder));
  await t.step("every example can be pasted in and saved", () => saveExamples(folder));
  await t.step("deno check", async () => {
    const paths = [...Deno.readDirSync(folder.at("out"))].map(({ name }) =>
      folder.at(`out/${name}`)
    );
    // There the scripts get the library's types, and its own source is not checked again.
    using workspace = openWorkspace(new AbortController().signal);
    const { success, stderr } = await workspace.deno("check", ["--quiet", ...paths]);
    assert.ok(success, stderr);
  });
});

Deno.test("a script that the first release saved runs, and loads, as it did", async () => {
  const fixture = Deno.readTextFileSync(`${ROOT}tests/fixtures/saved_by_first_release.ts.txt`);
  using folder = tempFolder({ "old.ts": fixture });
  const old: Case = {
    lines: [`.load ${folder.at("old.ts")}`],
    retained: { "house/temperature": 17 },
    steps: [["house/temperature", 23], ["house/window-open", true], ["event/button", {}]],
  };
  const wanted = {
    "house/heating": [true, false],
    "house/summary": ['0 {"c":17,"target":20}', '3 {"c":23,"target":20}'],
    "house/recent": [[17], [17, 23]],
    "hall/said": ["none"],
  };
  assert.deepEqual(await asScript(old, folder.at("old.ts")), wanted);
  assert.deepEqual(await inRepl(old), wanted);
});

Deno.test("keepState opens no file in the REPL, and is saved as the first call", async () => {
  using folder = tempFolder();
  await using repl = await openRepl();
  await repl.enter('w = window(getProperty("t"), 2)', `file = ${JSON.stringify(folder.at("s"))}`);
  assert.match(await repl.enter("keepState(file)"), /keeps no state/);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
  await repl.enter(`.save ${folder.at("x.ts")}`);
  assert.match(
    Deno.readTextFileSync(folder.at("x.ts")),
    /\n\nconst file = .*\nkeepState\(file\);\nconst w = /,
  );
});

Deno.test(".save replaces only what it wrote itself, unless forced", async () => {
  using folder = tempFolder({ "mine.ts": "// Precious.\n" });
  await using repl = await openRepl();
  const [mine, saved] = [folder.at("mine.ts"), folder.at("with space.ts")];
  assert.match(await repl.refusal(`.save ${mine}`), /exists already.*--force/);
  assert.equal(Deno.readTextFileSync(mine), "// Precious.\n");
  await repl.enter(`.save "${saved}"`, "x = 1", `.save ${saved}`, `.save --force ${mine}`);
  for (const path of [mine, saved]) assert.match(Deno.readTextFileSync(path), /^const x = 1;$/m);
  Deno.writeTextFileSync(saved, "// Edited.\n", { append: true });
  assert.match(await repl.refusal(`.save ${saved}`), /exists already/);
  assert.match(await repl.refusal(`.save ${folder.at("no/x.ts")}`), /there is no such folder/);
  assert.match(await repl.refusal(`.save ${folder.at("x.json")}`), /should end in \.ts/);
});

Deno.test("what no script could do is refused, and no file is written", async () => {
  using folder = tempFolder();
  await using repl = await openRepl();
  await repl.enter("f = (x) => x + 1", "a = f(1); b = f(raw(new Value(1)))");
  assert.match(
    await repl.refusal(`.save ${folder.at("x.ts")}`),
    /x \+ 1 has had Values as operands/,
  );
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});
