import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { via } from "../../../src/qth/client.ts";
import { Inbox } from "../../../src/qth/inbox.ts";
import { heard } from "../../support/heard.ts";
import { rig } from "../rig.ts";

const OWNED = { register: true, description: "A setting." };

type Wrap = (event: y.Value<number>) => y.Value<unknown>;
const THROUGH: Record<string, [Wrap, string]> = {
  nothing: [(e) => e, "25"],
  delay: [(e) => y.delay(e, "5s"), "25"],
  debounce: [(e) => y.debounce(e, "5s"), "25"],
  rateLimit: [(e) => y.rateLimit(e, "5s"), "25"],
  scan: [(e) => y.scan(e, (sum, x) => sum + x, 0), "25"],
  window: [(e) => y.window(e, 2), "[25]"],
  "a filter that the placeholder fails": [(e) => y.filter(e, (x) => x > 20), "25"],
  "a listener": [(e) => {
    const copy = new y.Value<number>();
    e.onValueChanged((x) => copy.value = x);
    return copy;
  }, "25"],
};

for (const [name, [wrap, wanted]] of Object.entries(THROUGH)) {
  Deno.test(`a sample taken before the broker answers has the truth, through ${name}`, async () => {
    await using qth = rig({ temp: "25" });
    const tick = new y.Value<null>();
    const out = wrap(y.sample(y.getProperty("temp", 19), tick));
    y.setProperty("property", out);
    y.sendEvent("event", out);
    tick.setInstantaneousValue(null);
    await qth.clock.advanceAsync(1000);
    await qth.connect();
    await qth.clock.advanceAsync(10_000);
    assert.deepEqual([qth.sent("event"), qth.sent("property").at(-1)], [[wanted], wanted]);
    assert.doesNotMatch(qth.sent("property").join(), /19/);
    assert.deepEqual(qth.faults, []);
  });
}

Deno.test("a held event's timer runs from when the event came", async () => {
  await using qth = rig({ temp: "25" });
  const tick = new y.Value<null>();
  y.sendEvent("out", y.debounce(y.sample(y.getProperty("temp", 19), tick), "5s"));
  for (const wait of [10_000, 1000]) {
    tick.setInstantaneousValue(null);
    await qth.clock.advanceAsync(wait);
  }
  await qth.connect();
  await qth.clock.advanceAsync(3999);
  assert.deepEqual(qth.sent("out"), ["25"]);
  await qth.clock.advanceAsync(1);
  assert.deepEqual(qth.sent("out"), ["25", "25"]);
});

Deno.test("a timer on a placeholder waits, and counts only if the placeholder stands", async () => {
  await using qth = rig({ retained: "25" });
  for (const topic of ["retained", "absent"]) {
    y.sendEvent(`${topic}/cold`, y.risingEdge(y.heldFor(y.getProperty(topic, 10).lt(18), "5s")));
  }
  await qth.clock.advanceAsync(60_000);
  await qth.connect();
  assert.deepEqual([qth.sent("retained/cold"), qth.sent("absent/cold")], [[], ["true"]]);
});

for (const placeholder of [0, y.NoValue] as const) {
  Deno.test(`a computed that switches to a later property (${String(placeholder)}) waits for it`, async () => {
    await using qth = rig({ hall: "21", loft: "30" });
    const room = new y.Value(y.getProperty<number>("hall", 0));
    const celsius = y.computed((get) => get(get(room)));
    y.setProperty("heater", celsius.lt(18));
    y.sendEvent("reading", celsius);
    const history = y.window(celsius, 5);
    await qth.connect();
    room.value = y.getProperty<number>("loft", placeholder);
    await qth.settle();
    assert.deepEqual([qth.sent("heater"), qth.sent("reading"), history.value], [
      ["false", "false"],
      ["30"],
      [21, 30],
    ]);
  });
}

Deno.test("a computed hears an event that only the truth makes it read", async () => {
  await using qth = rig({ armed: "true" });
  const [armed, motion] = [y.getProperty("armed", false), new y.Value<number>()];
  y.sendEvent("siren", y.computed((get) => get(armed) && get(motion)));
  motion.setInstantaneousValue(1);
  await qth.connect();
  assert.deepEqual(qth.sent("siren"), ["1"]);
});

Deno.test("a computed hears the events that follow a held change which makes it read them", async () => {
  // Every order of five: "+" arms, "-" disarms, and "t" ticks.
  for (let code = 0; code < 3 ** 5; code++) {
    const acts = [...code.toString(3).padStart(5, "0")].map((digit) => "+-t"[Number(digit)]);
    await using qth = rig({ allowed: "true" });
    const [wish, tick] = [0, 1].map(() => y.stateful<number>([], () => {}, { event: true }));
    const allowed = y.getProperty("allowed", true);
    const armed = y.makePersistent(y.when(wish, allowed), 0);
    y.sendEvent("out", y.computed((get) => get(armed) ? get(tick) : y.NoValue));
    const wanted = [];
    let isArmed = false;
    for (const [i, act] of acts.entries()) {
      if (act === "t") tick.setInstantaneousValue(i);
      else wish.setInstantaneousValue(Number(isArmed = act === "+"));
      if (act === "t" && isArmed) wanted.push(`${i}`);
    }
    await qth.connect();
    assert.deepEqual([acts.join(""), qth.sent("out")], [acts.join(""), wanted]);
  }
});

Deno.test("changes computed from a placeholder are sent in order if it stands, or else reported", async () => {
  await using qth = rig({ wrong: "25", same: '{"x": 19}' });
  const local = new y.Value(0);
  const sources = {
    wrong: y.getProperty("wrong", 19),
    absent: y.getProperty("absent", 19),
    same: y.getProperty("same", { x: 19 }).getitem("x"),
  };
  for (const [name, source] of Object.entries(sources)) {
    y.sendEvent(`${name}/sum`, source.add(local));
  }
  local.value = 1;
  local.value = 2;
  await qth.connect();
  local.value = 3;
  assert.deepEqual(Object.keys(sources).map((name) => qth.sent(`${name}/sum`)), [
    ["28"],
    ["20", "21", "22"],
    ["20", "21", "22"],
  ]);
  assert.match(qth.faults[0], /"wrong\/sum".*initial value of getProperty\("wrong"\)/);
});

Deno.test("an event that rests on no placeholder is not lost beside one that does", async () => {
  await using qth = rig({ wind: "60" });
  const tick = new y.Value<string>();
  y.sendEvent("out", y.merge(tick, y.risingEdge(y.getProperty("wind", 0).gt(50))));
  tick.setInstantaneousValue("tick");
  await qth.connect();
  assert.deepEqual([qth.sent("out"), qth.faults], [['"tick"'], []]);
});

Deno.test("at most 10,000 changes wait at a node, and the loss of older ones is reported", async () => {
  await using qth = rig({ temp: "0" });
  const tick = new y.Value<number>();
  y.sendEvent("out", y.instantaneousAdd(y.getProperty("temp", 19), tick));
  for (let i = 0; i < 10_002; i++) tick.setInstantaneousValue(i);
  await qth.connect();
  assert.deepEqual([qth.sent("out").length, qth.sent("out")[0]], [10_000, "2"]);
  assert.match(qth.faults.join("\n"), /^10,000 changes are waiting[^\n]*"out"[^\n]*$/);
});

Deno.test("a retained value that cannot be read is NoValue, and is reported", async () => {
  await using qth = rig({ temp: "unavailable" });
  const celsius = y.getProperty("temp", 0);
  y.setProperty("heater", celsius.lt(18));
  await qth.connect();
  assert.deepEqual([qth.sent("heater"), celsius.value], [[], y.NoValue]);
  assert.match(qth.faults.join(), /"temp".*"unavailable" is not JSON/);
});

Deno.test("nothing publishes what was made of a placeholder before an early disposal", async () => {
  await using qth = rig({ a: "25", b: "25", c: "25" });
  const property = y.getProperty("a", 19);
  const [followed, unfollowed] = ["b", "c"].map((topic) => y.getProperty(topic, 19).add(1));
  y.setProperty("out/followed", y.noRepeat(followed));
  for (const value of [property, followed, unfollowed]) value.dispose();
  y.setProperty("out/property", property);
  y.setProperty("out/formula", y.computed((get) => get(unfollowed)));
  await qth.connect();
  assert.deepEqual(qth.messages.filter(({ topic }) => topic.startsWith("out/")), []);
});

for (const retained of [{}, { target: "25" }] as Record<string, string>[]) {
  Deno.test(`every reader starts from a registered property's initial write, over ${JSON.stringify(retained)}`, async () => {
    await using qth = rig(retained);
    const reader = y.getProperty("target", 0);
    y.getProperty("target", 19, OWNED);
    const all = y.getProperties("+");
    y.sendEvent("out/changed", y.merge(reader, all));
    y.setProperty("out/copy", reader);
    await qth.connect();
    assert.deepEqual([qth.sent("out/changed"), qth.sent("out/copy"), all.value], [[], ["19"], {
      target: 19,
    }]);
  });
}

/** What a property's watcher is given, when these messages come before its subscription has synced. */
function startAfter(...messages: string[]): string[] {
  const given: string[] = [];
  const inbox = new Inbox((_, effects) => effects(), () => false);
  inbox.add(1, {
    subscription: { filter: "t", qos: 0 },
    isProperty: true,
    writesValues: false,
    prepare: (_, payload, initial) => () =>
      given.push(`${initial ? "initial" : "change"} ${new TextDecoder().decode(payload)}`),
  });
  inbox.connected();
  for (const message of messages) {
    const [kind, text] = message.split(" ");
    const payload = new TextEncoder().encode(text);
    if (kind === "reconnect") inbox.connected();
    else inbox.receive({ topic: "t", payload, retain: kind === "retained" }, [1]);
  }
  inbox.synced(1);
  return given;
}

Deno.test("live messages that overtake the retained one leave no placeholder, and keep their order", () => {
  assert.deepEqual(startAfter("retained 1", "live 2"), ["initial 1", "change 2"]);
  assert.deepEqual(startAfter("live 1", "retained 1"), ["initial 1"]);
  assert.deepEqual(startAfter("live 1", "live 2", "retained 2"), ["initial 1", "change 2"]);
  assert.deepEqual(startAfter("live 2", "live 3", "retained 2"), ["initial 2", "change 3"]);
  assert.deepEqual(startAfter("live 2", "retained 1"), ["initial 1", "change 2"]);
  assert.deepEqual(startAfter("live "), ["initial "]);
  assert.deepEqual(startAfter("live 1", "live 2"), ["change 1", "change 2"]);
  assert.deepEqual(startAfter("retained 1", "reconnect", "retained 2"), ["initial 2"]);
  assert.deepEqual(startAfter("retained 1", "live 2", "reconnect", "retained 3"), [
    "initial 1",
    "change 2",
    "change 3",
  ]);
});

Deno.test("a reading that was never retained survives a reconnect, and so does its timer", async () => {
  await using qth = rig();
  const [hot, all] = [y.getProperty("iron", y.NoValue), y.getProperties("+")];
  const later = heard(y.getProperty("set/later", 0));
  y.sendEvent("out/off", y.risingEdge(y.heldFor(hot, "10s")));
  await qth.connect();
  await qth.send("iron", "true");
  await qth.set("set/later", "1");
  qth.cut();
  await qth.set("set/later", "");
  await qth.clock.advanceAsync(500);
  await qth.connect();
  await qth.clock.advanceAsync(9500);
  assert.deepEqual([qth.sent("out/off"), all.value], [["true"], { iron: true }]);
  assert.deepEqual(later, [1, y.NoValue], "A retained one that was deleted meanwhile is gone.");
});

Deno.test("a retained message that unretained ones have outdated never comes back", async () => {
  await using home = y.testHarness();
  const script = () => (y.keepState("test.state"), y.getField("z/bath", "humidity"));
  await home.setProperty("z/bath", { humidity: 20 });
  const before = script();
  await home.sendEvent("z/bath", { humidity: 22 });
  await home.cutLink();
  await home.restoreLink();
  await home.stop();
  const after = script();
  await home.advance(0);
  assert.deepEqual([before.value, after.value], [22, 22]);
  await home.cutLink();
  await home.setProperty("z/bath", { humidity: 25 });
  await home.restoreLink();
  assert.equal(after.value, 25);
});

Deno.test("a retained property that goes back to its first value during a cut is seen to", async () => {
  await using home = y.testHarness();
  await home.setProperty("door", false);
  const door = y.getProperty("door");
  await home.setProperty("door", true);
  await home.cutLink();
  await home.setProperty("door", false);
  await home.restoreLink();
  assert.equal(door.value, false);
});

Deno.test("a property that is first made inside a formula over an event is waited for", async () => {
  await using home = y.testHarness();
  await home.setProperty("hall", 25);
  const [room, made] = [y.watchEvent<string>("ask"), new Map<string, y.Value<number>>()];
  const reading = (topic: string) => made.getOrInsertComputed(topic, () => y.getProperty(topic, 7));
  y.sendEvent("answer", y.computed((get) => get(reading(get(room)))));
  await home.sendEvent("ask", "hall");
  assert.deepEqual(home.published("answer"), [25]);
});

Deno.test("an event that only the placeholder made a formula read does not make it an event", async () => {
  await using qth = rig({ level: "5" });
  const [level, fallback] = [y.getProperty("level", 0), y.watchEvent("fallback")];
  y.setProperty("out", y.computed((get) => get(level) || get(fallback)));
  await qth.connect();
  assert.deepEqual(qth.sent("out"), ["5"]);
});

Deno.test("closing waits for held events, and reports those that never could go", async () => {
  await using qth = rig({ temp: "25" });
  const offline = qth.addClient("offline").client;
  const tick = new y.Value<null>();
  for (const qthClient of [qth.client, offline]) {
    y.sendEvent("out", y.sample(y.getProperty("temp", 19, { qthClient }), tick), { qthClient });
  }
  tick.setInstantaneousValue(null);
  await Promise.all([qth.client.close(), qth.connect()]);
  await Promise.all([offline.close(), qth.clock.advanceAsync(5000)]);
  assert.deepEqual(qth.sent("out"), ["25"]);
  assert.match(qth.faults.join("\n"), /^Closed before the first write to "out"[^\n]*$/);
});

Deno.test("not even a listener is shown part of a retained set that was cut short", async () => {
  await using qth = rig({ "many/a": "1" });
  const shortfall = { kind: "truncated", reason: "It was cut short." } as const;
  const cutShort: Connector = (session, listener) =>
    qth.network.connect(session, {
      ...listener,
      synced: (ids) => ids.forEach((id) => listener.incomplete!(id, shortfall)),
    });
  const qthClient = new y.Client("partial", null, via(cutShort));
  const seen = heard(y.getProperties("many/+", { qthClient }));
  await qth.settle();
  assert.deepEqual([...new Set(seen)], [y.NoValue]);
});
