import assert from "node:assert/strict";
import { openRepl } from "./support.ts";

Deno.test("a function that builds a pipeline receives Values, also through another", async () => {
  await using repl = await openRepl({ t: 10 });
  await repl.enter(
    't = getProperty("t"); smooth = v => mean(window(v, 2))',
    "function mirror(topic, v) { return setProperty(topic, v) }",
    'both = (v) => { mirror("raw", v); mirror("smooth", smooth(v) + 1) }',
    "both(t)",
  );
  await repl.set("t", 20);
  assert.deepEqual([repl.payloads("raw"), repl.payloads("smooth")], [[10, 20], [11, 16]]);
});

Deno.test("the user's own function under an API name builds no pipeline", async () => {
  await using repl = await openRepl({ t: 10 });
  await repl.enter(
    "delay = (x) => x * 2; f = (x) => { if (x > 5) return delay(x); return f(x + 1) }",
    'r = f(getProperty("t"))',
  );
  await repl.set("t", 1);
  assert.equal(repl.content("r"), 12);
});

Deno.test("state is never built anew on each change, where it would remember nothing", async () => {
  await using repl = await openRepl({ t: 10 });
  await repl.enter('t = getProperty("t"); apply = (f, x) => f(x, 2)');
  assert.match(await repl.refusal("apply(window, t)"), /window cannot be called .* f\(raw\(v\)\)/);
});

Deno.test("a callback that computes with a Value is refused before any event is lost", async () => {
  await using repl = await openRepl({ mode: "away" });
  await repl.enter('e = watchEvent("e"); mode = getProperty("mode")');
  for (
    const code of [
      'filter(e, () => mode === "away")',
      "filter(e, () => mode)",
      "e.map((x) => x + mode)",
      "e.map(() => `${mode}`)",
      "e.map(() => !mode)",
      "e.onValueChanged(() => { if (mode) console.log(1) })",
    ]
  ) {
    assert.match(await repl.refusal(code), /write mode\.value for its content/, code);
  }
  await repl.enter(
    'sendEvent("out", filter(e, () => mode !== null && mode.value === "away").map((mode) => -mode))',
  );
  await repl.fire("e", 1);
  assert.deepEqual(repl.sent, [["out", -1]]);
});

Deno.test("a named callback that compares a Value with a text is reported, not just false", async () => {
  await using repl = await openRepl({ mode: "away" });
  await repl.enter(
    'mode = getProperty("mode"); isAway = () => mode === "away"',
    'sendEvent("out", filter(watchEvent("e"), isAway))',
  );
  await repl.fire("e");
  assert.match(repl.errors.join("\n"), /write mode\.value for its content/);
});
