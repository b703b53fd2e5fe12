import assert from "node:assert/strict";
import { NoValue, onError, type Value } from "../../../mod.ts";
import {
  type Contents,
  contents,
  type Expression,
  expressions,
  MISSING,
  NO_DEFAULTS,
} from "./expressions.ts";
import { openRepl } from "./support.ts";
import * as fc from "../../support/fast_check.ts";

const FAULT = Symbol("fault");

function expected(expression: Expression, given: Contents): unknown {
  try {
    return expression.evaluate(given);
  } catch (thrown) {
    return thrown === MISSING ? NoValue : FAULT;
  }
}

const changes = (names: string[]) =>
  fc.array(fc.tuple(fc.constantFrom(...names), fc.option(contents, { nil: NoValue })), {
    minLength: 6,
    maxLength: 12,
  });

Deno.test("a random expression always holds what JavaScript gives on the contents", async () => {
  await using repl = await openRepl();
  let faults = 0;
  let compared = 0;
  const restore = onError(() => faults++);
  const names = ["a", "b", "c"];
  await fc.assert(
    fc.asyncProperty(expressions(names), changes(names), async (expression, steps) => {
      await repl.enter(".stop all", "a = new Value(); b = new Value(); c = new Value()");
      faults = 0;
      await repl.enter(`result = ${expression.text}`);
      const given: Contents = {};
      for (const [name, content] of steps) {
        if (content === NoValue) delete given[name];
        else given[name] = content;
        (repl.session.notebook.table.valueOf(name) as Value).value = content;
        const wanted = expected(expression, given);
        // What throws is reported and keeps its last content, which the model does not track.
        // Where one operand is missing and another is no number, either may be met first.
        if (wanted === FAULT) return assert.ok(faults > 0 || repl.content("result") === NoValue);
        if (faults > 0) {
          const metMissing = expected(expression, { ...given, [NO_DEFAULTS]: true }) === NoValue;
          return assert.ok(metMissing || expression.text.includes(".join"));
        }
        assert.deepEqual(repl.content("result"), wanted);
        if (wanted !== NoValue) compared++;
      }
    }),
    fc.runs(400),
  ).finally(restore);
  assert.ok(compared > 1000, `only ${compared} contents were compared`);
});

Deno.test("a random expression over an event fires once per event, and at no other time", async () => {
  await using repl = await openRepl();
  let faults = 0;
  let fired = 0;
  const restore = onError(() => faults++);
  const names = ["a", "b", "e"];
  // The items of an array are expressions of their own, and one that is missing does not fire.
  const overEvent = expressions(names)
    .filter(({ names, text }) => names.includes("e") && !text.includes(".join"));
  await fc.assert(
    fc.asyncProperty(overEvent, changes(names), async (expression, steps) => {
      await repl.enter(".stop all", 'a = new Value(1); b = new Value(); e = watchEvent("e")');
      await repl.enter(`result = ${expression.text}`);
      const valueOf = (name: string) => repl.session.notebook.table.valueOf(name) as Value;
      const heard: unknown[] = [];
      valueOf("result").onValueChanged((payload) => heard.push(payload));
      const given: Contents = { a: 1 };
      faults = 0;
      for (const [name, content] of steps) {
        if (name === "e" && content === NoValue) continue;
        if (name === "e") valueOf("e").setInstantaneousValue(content);
        else if ((valueOf(name).value = content) === NoValue) delete given[name];
        else given[name] = content;
        const wanted = name === "e" ? expected(expression, { ...given, e: content }) : NoValue;
        if (wanted === FAULT || faults > 0) return;
        assert.deepEqual(heard.splice(0), wanted === NoValue ? [] : [wanted]);
        assert.equal(repl.content("result"), NoValue);
        if (wanted !== NoValue) fired++;
      }
    }),
    fc.runs(400),
  ).finally(restore);
  assert.ok(fired > 300, `only ${fired} events were compared`);
});
