/** Edits and arrangements of a script that could hand a memory or a reading to the wrong node. */

import assert from "node:assert/strict";
import * as y from "../../../mod.ts";

const count = (event: y.Value) => y.scan(event, (n) => n + 1, 0);
const anAwait = async () => void await Promise.all([Promise.resolve()]);

/** A harness in which a script can be replaced by an edit of it. Unclaimed memories are expected. */
function editable() {
  const home = y.testHarness();
  const tolerant = (step: Promise<void>) =>
    step.catch(({ errors }) => {
      for (const { code, message } of errors) assert.equal(code, "state-unclaimed", message);
    });
  return {
    ...home,
    advance: (duration: y.Duration) => tolerant(home.advance(duration)),
    async start<T>(script: () => T, gap: y.Duration = 0): Promise<Awaited<T>> {
      await tolerant(home.stop());
      await home.advance(gap);
      y.keepState("test.state");
      const result = await script();
      await home.advance(0);
      return result;
    },
    [Symbol.asyncDispose]: () => tolerant(home[Symbol.asyncDispose]() as Promise<void>),
  };
}

Deno.test("a named memory is for that name alone", async () => {
  await using home = editable();
  (await home.start(() => y.named("mode", new y.Value("home")))).value = "away";
  assert.equal((await home.start(() => y.named("boost", new y.Value("off")))).value, "off");
  await home.start(() => y.named("rings", count(y.watchEvent("e"))));
  await home.sendEvent("e");
  assert.equal((await home.start(() => count(y.watchEvent("e")))).value, 0);
});

Deno.test("two codecs that look alike each read the kept payload for themselves", async () => {
  await using home = editable();
  const column = (i: number) => ({
    codec: { decode: (text: string) => Number(text.split(";")[i]) },
  });
  const script = () => y.valueList([0, 1].map((i) => y.getProperty("t", y.NoValue, column(i))));
  await home.start(script);
  await home.sendEvent("t", "21;60", { codec: "text" });
  assert.deepEqual((await home.start(script)).value, [21, 60]);
});

Deno.test("rooms on one topic keep their own counts as rooms and shared outputs change", async () => {
  await using home = editable();
  const script = (rooms: string, shared: string) => () => {
    const entered = y.watchEvent("entered");
    const counts = [...rooms].map((room) => {
      const visits = count(y.filter(entered, (where) => where === room));
      if (shared !== "") y.setProperty(`visits/${room}`, visits);
      return [room, visits] as const;
    });
    const all = y.valueDict(Object.fromEntries(counts));
    y.setProperty(shared || "all", all);
    return all;
  };
  await home.start(script("ab", "mean"));
  for (const room of "aabbb") await home.sendEvent("entered", room);
  assert.deepEqual((await home.start(script("ab", "average"))).value, { a: 2, b: 3 });
  assert.deepEqual((await home.start(script("ca", "average"))).value, { a: 2, c: 0 });
  await home.start(() => {});
  await home.start(script("ca", ""));
  for (const room of "aa") await home.sendEvent("entered", room);
  assert.deepEqual((await home.start(script("dac", ""))).value, { a: 2, c: 0, d: 0 });
});

Deno.test("a new line above an await does not take the memory of one below it", async () => {
  await using home = editable();
  const script = (hasNewLine: boolean) => async () => {
    const event = y.watchEvent("e");
    if (hasNewLine) y.setProperty("new", count(event));
    await anAwait();
    y.setProperty("old", count(event));
  };
  await home.start(script(false));
  await home.sendEvent("e");
  await home.start(script(true));
  assert.deepEqual([home.getProperty("old"), home.getProperty("new")], [1, 0]);
});

Deno.test("what comes after an await gets its overdue timer and its last reading", async () => {
  await using home = editable();
  const script = async () => {
    const on = y.hold(y.watchEvent("press"), "6m");
    y.getField("door", "open");
    await anAwait();
    y.sendEvent("pump", on);
    y.sendEvent("chime", y.risingEdge(y.getField("door", "open")));
  };
  await home.start(script);
  await home.sendEvent("press");
  await home.sendEvent("door", { open: false });
  await home.start(script, "10m");
  await home.sendEvent("door", { open: true });
  assert.deepEqual([home.published("pump"), home.published("chime")], [[true, false], [true]]);
});

for (const isDisposed of [false, true]) {
  Deno.test(`a scope that is made long after the start is new${isDisposed ? ", as is one disposed before the stop" : ""}`, async () => {
    await using home = editable();
    const script = () => {
      const motion = y.watchEvent("motion");
      let armed: y.Handle | undefined;
      y.watchEvent("arm").onValueChanged((arms) => {
        armed?.dispose();
        if (!arms) return;
        armed = y.scope(() => {
          y.sendEvent("siren", y.delay(motion, "30s"));
          y.sendEvent("siren", y.risingEdge(y.getProperty("door", false)));
        });
      });
    };
    await home.start(script);
    await home.setProperty("door", false);
    await home.sendEvent("arm", true);
    await home.sendEvent("motion");
    await home.advance("5s");
    if (isDisposed) await home.sendEvent("arm", false);
    await home.start(script, "1m");
    await home.setProperty("door", true);
    if (!isDisposed) await home.advance("7d");
    await home.sendEvent("arm", true);
    await home.advance("1m");
    assert.deepEqual(home.published("siren"), []);
  });
}

Deno.test("a new threshold fires no edge, wherever it stands", async () => {
  await using home = editable();
  const script = (limit: number) => () => {
    const t = y.getProperty<number>("t", y.NoValue);
    const conditions = [
      y.noRepeat(t.gt(limit)),
      y.hysteresis(t, limit - 1, limit),
      t.map((x) => x > limit),
    ];
    conditions.forEach((condition, i) => y.sendEvent(`alarm/${i}`, y.risingEdge(condition)));
    return y.valueList(conditions);
  };
  await home.setProperty("t", 25);
  await home.start(script(30));
  assert.deepEqual((await home.start(script(20))).value, [true, true, true]);
  await home.setProperty("t", 26);
  assert.deepEqual(home.published("alarm/#"), []);
});

Deno.test("a memory that starts empty is kept, and a key that was deleted stays so", async () => {
  await using home = editable();
  const script = () => {
    const id = y.watchEvent<string>("id");
    const memory: Record<string, true> = { first: true };
    y.sendEvent(
      "news",
      y.stateful([id], (node) => {
        const latest = node.read(id);
        if (latest === y.NoValue) return;
        if (!memory[latest]) node.fire(latest);
        delete memory.first;
        memory[latest] = true;
      }, { name: "unseen", event: true, memory }),
    );
  };
  await home.start(script);
  await home.sendEvent("id", "a");
  await home.start(script);
  for (const id of ["a", "first"]) await home.sendEvent("id", id);
  assert.deepEqual(home.published("news"), ["a", "first"]);
});

function whileArmed(otherwise: number | y.NoValue) {
  const [armed, e] = [y.getProperty("armed", false), y.watchEvent<number>("e")];
  return y.computed((get) => get(armed) ? get(e) : otherwise);
}

/** Operands that show themselves to be events only as the script runs. Each passes on "e". */
const LATE_EVENTS = {
  computed: () => whileArmed(y.NoValue),
  "computed with a content": () => whileArmed(0),
  "new Value()"() {
    const fired = new y.Value<number>();
    y.watchEvent<number>("e").onValueChanged((n) => fired.setInstantaneousValue(n));
    return fired;
  },
};

for (const [name, make] of Object.entries(LATE_EVENTS)) {
  Deno.test(`an operator keeps the last payload of a ${name}, once that is an event`, async () => {
    const pass = (v: y.Value<number>) => v;
    for (const through of [pass, (v: y.Value<number>) => v.map(Number).map(Math.abs)]) {
      await using home = editable();
      const script = () => through(make()).add(1);
      await home.start(script);
      await home.setProperty("armed", true);
      await home.sendEvent("e", 4);
      assert.equal((await home.start(script)).value, 5);
      assert.equal((await home.start(script)).value, 5);
      await home.sendEvent("e", 6);
      assert.equal((await home.start(script)).value, 7);
    }
  });
}

Deno.test("an operator over a formula of states claims no memory, and may have a twin", async () => {
  await using home = editable();
  await home.setProperty("t", 1);
  await home.start(() => y.setProperty("out", y.watchEvent<number>("t").add(1)));
  await home.sendEvent("t", 40);
  const script = () => {
    const t = y.getProperty("t", 0);
    const doubled = y.computed((get) => get(t) * 2);
    y.setProperty("out", doubled.add(1));
    return [doubled.gt(1), doubled.gt(1)];
  };
  for (let starts = 0; starts < 2; starts++) {
    await home.start(script);
    assert.equal(home.getProperty("out"), 3);
  }
});

Deno.test("a kept timer waits for a late binding, also beside an operator that is kept", async () => {
  await using home = editable();
  const script = async () => {
    const later = y.delay(y.watchEvent<number>("e"), "1m");
    y.computed((get) => get(later)).add(1);
    await anAwait();
    y.sendEvent("out", later);
  };
  await home.start(script);
  await home.sendEvent("e", 1);
  await home.start(script, "5m");
  assert.deepEqual(home.published("out"), [1]);
});

Deno.test("a formula that had read an event is still one after a restart", async () => {
  await using home = editable();
  const script = () => {
    const [armed, motion] = [y.getProperty("armed", false), y.watchEvent("motion")];
    y.sendEvent("siren", y.computed((get) => get(armed) && get(motion)));
  };
  await home.start(script);
  for (const state of [true, false]) await home.setProperty("armed", state);
  await home.start(script);
  await home.setProperty("armed", false);
  assert.deepEqual(home.published("siren"), []);
});
