import assert from "node:assert/strict";
import { isEventValue } from "../../../cli/repl/language/term.ts";
import { isUnfinished } from "../../../cli/repl/language/read.ts";
import { NoValue, type Value } from "../../../mod.ts";
import { tempFolder } from "../../support/folder.ts";
import { openRepl } from "./support.ts";

Deno.test("the five lines of the manual make a running thermostat", async () => {
  await using repl = await openRepl({ "house/temperature": 17.4 });
  await repl.enter('c = getProperty("house/temperature", 19)');
  assert.equal(await repl.enter("k = c + 273"), "k = 290.4");
  await repl.enter('cold = c < 18 && !getProperty("house/window-open", false)');
  assert.equal(await repl.enter("`It is ${Math.round(c)} degrees`"), '$1 = "It is 17 degrees"');
  assert.equal(await repl.enter('setProperty("house/heating", cold)'), "$2 sets house/heating");
  await repl.set("house/window-open", true);
  await repl.set("house/temperature", 21);
  assert.deepEqual(repl.payloads("house/heating"), [true, false, false]);
  assert.equal(repl.content("$1"), "It is 21 degrees");
});

const PLAIN = [
  "null + 1",
  "-7 % 3",
  "[1, , 3].length",
  "[...'ab', ...new Set([1])]",
  "({ ...{ a: 1 }, b: 2, ['c']: 3, d() { return this.b } }).d()",
  "(() => { let n = 0; false && n++; true || n++; 1 ?? n++; true ? 0 : n++; return n })()",
  "(() => { let n = 0; const o = null; o?.[n++].x(n++); return [n, o?.a.b, ({}).f?.()] })()",
  "(() => { var a = 1; { let a = 2; a += 1 } a **= 3; a ||= 9; return a })()",
  "(() => { const o = { a: { b: 1 } }; o.a.b += 2; o.a.b++; delete o.c; delete o?.z; return o })()",
  "(() => { const { a = 4, b: [c, ...d], ...e } = { b: [1, 2], f: 3 }; return { a, c, d, e } })()",
  "(() => { outer: for (const i of [1, 2]) for (let j = 0;; j++) if (j > i) break outer; return 1 })()",
  "(() => { let s = ''; for (const k in { a: 1, b: 2 }) s += k; do s += '.'; while (s.length < 4); return s })()",
  "(() => { switch (2) { case 1: return 'a'; case 2: let z = 'b'; return z } })()",
  "(() => { try { null.x } catch ({ name }) { return name } finally { 0 } })()",
  "(() => { class A { #n = 1; static s = 2; get n() { return this.#n } #m() { return 5 } m() { return this.#m() + (#n in this) } }\n" +
  "class B extends A { constructor() { super(); this.t = new.target.name } m() { return super.m() + super.n + A.s } }\n" +
  "return [new B().m(), new B().t] })()",
  "[...(function* () { yield (yield 1) ?? 2 })()]",
  "(function f(n) { return n < 2 ? arguments.length : n * f(n - 1) })(5)",
  "String.raw`a\\n${1 + 1}` + `\\u{41}${[1, 2]}`",
  "[typeof nothingAtAll, typeof Math, void 0, 2n ** 70n, /a/g.flags, (1, 2)]",
  "[3, 1, 2].filter((x) => x > 1).map(String).sort().join('')",
  "(() => { let a = 1\nlet b = a\n++b\nMath.abs(a)\nreturn [a, b] })()",
  "await (async () => { let t = 0; for await (const x of [1, 2]) t += false || await x; return t })()",
  "new Date(0).toISOString() + new (class { x = 1 })().x",
];

Deno.test("code with no Values is plain JavaScript", async () => {
  await using repl = await openRepl();
  for (const code of PLAIN) {
    await repl.enter(`result = ${code}`);
    assert.deepEqual(repl.content("result"), await (0, eval)(`(async () => ${code})()`), code);
  }
});

Deno.test("input is TypeScript, with top-level await and imports", async () => {
  using folder = tempFolder({
    "lib.ts": `import { getProperty } from "qth-yarp";
      export const sensor = (room: string) => getProperty(room + "/t", 0);
      export default 7;`,
  });
  await using repl = await openRepl({ "hall/t": 20 });
  await repl.enter(
    "interface Reading { celsius: number }",
    "enum Mode { Home, Away }",
    "const t: Value<number> = getProperty<number>('hall/t' as string, NoValue)!",
    'import { basename as last } from "node:path"',
    `import seven, { sensor } from ${JSON.stringify(folder.at("lib.ts"))}`,
    "x = [t + await Promise.resolve(Mode.Away), last('a/b'), sensor('hall') + seven]",
  );
  assert.deepEqual(repl.content("x"), [21, "b", 27]);
  assert.equal(await repl.enter("(await import('node:path')).sep"), '"/"');
  assert.equal(await repl.enter("{ a: 1, b: t }"), "{ a: 1, b: 20 }");
  assert.match(await repl.refusal('import { nope } from "qth-yarp"'), /has no export named nope/);
});

Deno.test("null is missing in arithmetic, ordering and member access, and nowhere else", async () => {
  await using repl = await openRepl();
  await repl.enter(
    'n = getProperty("n")',
    "r = [n + 1, n < 18, -n, n.x, Math.round(n), n === null, !n, `${n}`, n ?? 5, n?.x, String(n)]",
  );
  const missing = Array(5).fill(NoValue);
  assert.deepEqual(repl.content("r"), [...missing, true, true, "null", 5, undefined, "null"]);
});

Deno.test("every operand's pipeline is built once, but only those that decide are needed", async () => {
  await using repl = await openRepl({ on: false });
  await repl.enter('x = getProperty("on") ? JSON.parse(getProperty("text", "{")) : "off"');
  await repl.enter('y = getProperty("on") && getProperty("absent", NoValue)');
  assert.deepEqual([repl.content("x"), repl.content("y")], ["off", false]);
  await repl.set("text", "[1]");
  await repl.set("on", true);
  assert.deepEqual([repl.content("x"), repl.content("y")], [[1], NoValue]);
  assert.deepEqual(repl.subscriptions(), ["absent", "on", "on", "text"]);
  assert.deepEqual(repl.errors, []);
});

Deno.test("an event mixed with properties fires on the event alone, and never at start-up", async () => {
  await using repl = await openRepl({ armed: false, button: "stale" });
  await repl.enter(
    'armed = getProperty("armed"); button = watchEvent("button"); knock = watchEvent("knock")',
    'sendEvent("alarm", armed && button)',
    'sendEvent("either", button ?? knock ?? "nobody")',
    'sendEvent("json", JSON.stringify({ armed, button }))',
  );
  await repl.set("armed", true);
  assert.deepEqual(repl.sent, []);
  await repl.fire("button", "a");
  await repl.fire("knock", "b");
  await repl.fire("knock", null);
  await repl.set("armed", false);
  assert.deepEqual(repl.payloads("alarm"), ["a"]);
  assert.deepEqual(repl.payloads("either"), ["a", "b", "nobody"]);
  assert.deepEqual(repl.payloads("json"), ['{"armed":true,"button":"a"}']);
});

Deno.test("what the API makes of an event is known to be an event exactly when it is one", async () => {
  await using repl = await openRepl();
  await repl.enter('e = watchEvent("e"); p = getProperty("p", NoValue)');
  const events =
    `e.map(String) filter(e) noRepeat(e) delay(e,1) rateLimit(e) debounce(e,1) merge(e,e)
    sample(p,e) risingEdge(p) fallingEdge(p) makeInstantaneous(p) instantaneousAdd(p,1) watchEvents("+")
    instantaneousFn(String)(p) computed(get=>get(e)) cron("@daily")`;
  const others =
    "makePersistent(e) add(e,1) e.add(1) hold(e,1) scan(e,Math.max,0) filter(p) merge(e,p)";
  for (const code of `${events} ${others}`.split(/\s+/)) {
    await repl.enter(`x = ${code}`);
    assert.equal(
      isEventValue(repl.session.notebook.table.valueOf("x")),
      events.includes(code),
      code,
    );
  }
});

Deno.test("five members are the Value's, and the rest are the content's if it has them", async () => {
  await using repl = await openRepl({ o: { value: 3, min: 1, list: [1, 2] }, s: "abc", n: 2.567 });
  await repl.enter('o = getProperty("o"); s = getProperty("s"); n = getProperty("n")');
  await repl.enter(
    'r = [o["value"], o.min, o.list["map"]((x) => x * n), o.list.map((all) => all.length)]',
    'm = [s.indexOf("z"), s.toUpperCase(), n.toFixed(1), n.round(2), (n * 2).floordiv(1), s.len()]',
    "snapshot = o.value.value",
  );
  await repl.set("o", { value: 4, min: 0, list: [2] });
  assert.deepEqual(repl.content("r"), [4, 0, [5.134], 1]);
  assert.deepEqual(repl.content("m"), [-1, "ABC", "2.6", 2.57, 5, 3]);
  assert.equal(repl.content("snapshot"), 3);
});

Deno.test("a method of the Value is found whatever the topic holds as the line is entered", async () => {
  const calls = { add: 9, sub: 5, mul: 14, truediv: 3.5, min: 2, max: 7, lt: false, eq: false };
  for (const [name, wanted] of Object.entries(calls)) {
    for (const first of [undefined, null, 1, "unavailable", [], { [name]: 1 }]) {
      await using repl = await openRepl({ n: first });
      await repl.attempt(`n = getProperty("n"); setProperty("out", n.${name}(2))`);
      await repl.set("n", 7);
      assert.deepEqual([name, first, repl.payloads("out").at(-1)], [name, first, wanted]);
      assert.doesNotMatch(JSON.stringify(repl.sent), /<sub>/);
    }
  }
});

Deno.test("plain functions receive contents, unless asked otherwise or wrapped in fn", async () => {
  await using repl = await openRepl({ a: 2 });
  await repl.enter(
    'a = getProperty("a"); kind = (x) => x instanceof Value ? "Value" : typeof x',
    "function typed(v: Value<number>) { return window(v, 2) }",
    "r = [kind(a), kind(raw(a)), fn(kind)(a), typed(a), new Date(a).getTime()]",
  );
  await repl.set("a", 3);
  assert.deepEqual(repl.content("r"), ["number", "Value", "number", [2, 3], 3]);
});

Deno.test("a function may use Values of its own, and its result follows them", async () => {
  await using repl = await openRepl({ t: 20, target: 18 });
  await repl.enter(
    't = getProperty("t"); target = getProperty("target")',
    "excess = (x) => { if (x > target) return round(x - target); return 0 }",
    "r = [excess(t), [15, 19, 25].filter((x) => x > target), [t, target].some((x) => x > 21)]",
  );
  assert.deepEqual(repl.content("r"), [2, [19, 25], false]);
  await repl.set("target", 22);
  assert.deepEqual(repl.content("r"), [0, [25], true]);
});

Deno.test("collections keep the Values that are put in them", async () => {
  await using repl = await openRepl({ a: 1, b: 2 });
  await repl.enter(
    'rooms = { a: getProperty("a") }; list = []; list.push(getProperty("b"), rooms.a)',
    'for (const [name, t] of Object.entries(rooms)) setProperty(name + "/k", t + 273)',
    "most = Math.max(...list); doubled = list.map((v) => v * 2); both = { ...getProperties('+'), z: most }",
  );
  await repl.set("a", 5);
  assert.deepEqual(repl.payloads("a/k"), [274, 278]);
  assert.deepEqual(["most", "doubled", "both"].map(repl.content), [5, [4, 10], {
    a: 5,
    b: 2,
    z: 5,
  }]);
});

Deno.test("a Value where JavaScript would take it for true is an error that explains itself", async () => {
  await using repl = await openRepl();
  await repl.enter("c = new Value(1)");
  assert.equal(
    await repl.refusal("if (c < 18) 1"),
    "TypeError: c < 18 is a Value, which changes, and if would be decided only once: write " +
      "`test ? a : b` for a live choice, or (c < 18).value for its content now.\n" +
      "  if (c < 18) 1\n      ^^^^^^",
  );
  for (
    const code of ["while (c) ;", "do ; while (!c)", "for (; c;) ;", "switch (c) {}", "[x] = c"]
  ) {
    assert.match(await repl.refusal(code), /c is a Value, which changes/, code);
  }
  assert.match(await repl.refusal("filter(new Value(2), (x) => x > c)"), /write c\.value for/);
  assert.match(await repl.refusal("c.x = 1"), /write c\.value = /);
  assert.match(await repl.refusal("((f, r) => f(`${r}`))(getProperty, c)"), /f\(raw\(v\)\)/);
});

Deno.test("errors point at the user's text, and never at a stack", async () => {
  await using repl = await openRepl({ o: { a: { b: 1 } } });
  assert.equal(
    await repl.refusal('"日本" + getProprety("x")'),
    'ReferenceError: getProprety is not defined; did you mean getProperty?\n  "日本" + getProprety("x")\n' +
      "           ^^^^^^^^^^^",
  );
  assert.equal(
    await repl.refusal("x = (1 +* 2)"),
    "SyntaxError: Unexpected token\n  x = (1 +* 2)\n          ^",
  );
  assert.match(await repl.refusal("let y: number = 1 2"), /^SyntaxError.*\n.*\n {20}\^$/);
  assert.equal(await repl.enter("new Error('shown')"), "Error: shown");
  await repl.enter("function f() {\n  throw new RangeError('no')\n}");
  assert.match(
    await repl.refusal("f()"),
    /^RangeError: no\n {2}throw new RangeError\('no'\)\n {8}\^{20}$/,
  );

  await repl.enter('setProperty("out", 1 + getProperty("o").a.b.toFixed().length)');
  for (let i = 0; i < 50; i++) await repl.set("o", { a: { b: "x" } });
  assert.deepEqual(repl.errors, [
    `TypeError: getProperty("o").a.b.toFixed is not a function (in 1 + getProperty("o").a.b.toFixed().length, which feeds "out")`,
    '  setProperty("out", 1 + getProperty("o").a.b.toFixed().length)',
    "                         ^^^^^^^^^^^^^^^^^^^^^^^^^^^^",
  ]);
});

Deno.test("unfinished input asks for more, and wrong input does not", () => {
  const unfinished = [
    "f(",
    "x = [1,",
    "x = 1 +",
    "a ? b :",
    "`a${b}",
    "/* a",
    "if (a)",
    "x =",
    "function f(a: number) {",
    "const x: number =",
    "f = (x: number) =>",
    "a.",
    "x = { a: 1,",
  ];
  const finished = ["", "f())", "x = 'a", "1 2", "x = 1 // (", "x = /[(]/", "{ a: 1, b: 2 }", "x!"];
  assert.deepEqual([...unfinished, ...finished].filter(isUnfinished), unfinished);
});

Deno.test("code that computes for too long is stopped, and the engine is unharmed", async () => {
  await using repl = await openRepl({ n: 1 });
  await repl.enter('n = getProperty("n"); setProperty("twice", n * 2)', ".timeout 50ms");
  try {
    for (
      const code of [
        "while (true);",
        "for (;;) try { for (;;); } catch {}",
        "for (;;) await 0",
        "(function f(d) { return d && f(d - 1) + f(d - 1) })(60)",
        "batch(() => { while (true); })",
        "x = n.map(() => { while (true); })",
        'await 0, x = n.map(() => /(a+)+$/.test("a".repeat(50) + "b"))',
      ]
    ) {
      assert.match(
        await repl.refusal(code),
        /^TimeLimitError: Stopped after computing for 0.05 s/,
        code,
      );
    }
    assert.equal(repl.session.notebook.table.names.has("x"), false);

    await repl.enter("late = ((x) => { while (x > 1); return x })(n)");
    await repl.set("n", 2);
    assert.match(repl.errors.splice(0)[0], /Stopped after computing/);
    await repl.enter(".timeout 0");
    await repl.set("n", 3); // With no limit now, this would never return if it ran again.
    assert.deepEqual(repl.payloads("twice"), [2, 4, 6]);
    assert.equal((repl.session.notebook.table.valueOf("late") as Value).value, 1);
  } finally {
    await repl.attempt(".timeout 5");
  }
});

Deno.test("a formula that only its placeholder does not suit is no error", async () => {
  await using repl = await openRepl({ o: { a: { b: 1 } } });
  assert.equal(await repl.enter('b = getProperty("o", { a: { b: "" } }).a.b * 2'), "b = 2");
  assert.match(await repl.refusal('b = getProperty("absent", "") * 2'), /"" is not a number/);
});

Deno.test("a missing key and NaN are unknown, and text against a number is reported", async () => {
  await using repl = await openRepl({ s: { battery: 80 }, t: 17, limit: 18, room: "hall" });
  await repl.enter(
    's = getProperty("s"); t = getProperty("t"); limit = getProperty("limit"); unit = " °C"',
    "keys = [s.temperature < 5, s.temperature + 1, -s.x, s.ENERGY.Power > 0, s.x >= limit, s?.x * 2]",
    "orders = [t < 18, 18 > t, t < limit, !(t * 2 > 40), Math.round(t) <= 20, t / t > 0]",
    'texts = [t + unit, "at " + t, getProperty("room") + ": " + t, +`${t}` + 1, `${t}` < "2"]',
  );
  assert.deepEqual(repl.content("keys"), Array(6).fill(NoValue));
  assert.deepEqual(repl.content("orders"), Array(6).fill(true));
  assert.deepEqual(repl.content("texts"), ["17 °C", "at 17", "hall: 17", 18, true]);
  (repl.session.notebook.table.valueOf("t") as Value).value = NaN;
  assert.deepEqual(repl.content("orders"), Array(6).fill(NoValue));

  await repl.enter(".stop all", 't = getProperty("t"); limit = getProperty("limit")');
  for (const [i, code] of ["t < 18", "t + 1", "t * 2", "t >= limit", "limit + t", "-t"].entries()) {
    await repl.set("t", 17);
    await repl.enter(`x = ${code}`, `out = setProperty("out/${i}", x)`);
    await repl.set("t", "unknown");
    assert.match(repl.errors.splice(0).join("\n"), /"unknown"/, code);
    assert.equal(repl.payloads(`out/${i}`).length, 1, code);
    await repl.enter(".stop x");
  }
});
