import assert from "node:assert/strict";
import {
  Empty,
  getProperty,
  type Harness,
  homeAssistant,
  keepState,
  NoValue,
  risingEdge,
  sendEvent,
  setProperty,
  testHarness,
  Value,
  watchEvent,
} from "../../mod.ts";
import { idOf } from "../../src/devices/home_assistant_discovery.ts";
import * as fc from "../support/fast_check.ts";
import { heard } from "../support/heard.ts";

const TEXT = { codec: "text" } as const;
const states = (home: Harness, entity: string) => home.published(`qth-yarp/den/${entity}`, TEXT);
const command = (home: Harness, entity: string, text: string) =>
  home.sendEvent(`qth-yarp/den/${entity}/set`, text, TEXT);

function controls(max = 25) {
  const den = homeAssistant("Den");
  return {
    auto: den.switch("Auto", true, { icon: "mdi:fan" }),
    target: den.number("Target", 20, { min: 5, max, step: 0.5, unit: "°C" }),
    mode: den.select("Mode", ["home", "away"]),
    boost: den.button("Boost", { id: "go" }),
    den,
  };
}

Deno.test("each kind of entity is announced with the keys of Home Assistant's schema", async () => {
  await using home = testHarness();
  const { den } = controls();
  den.sensor("Dew point", new Value(9), {
    unit: "°C",
    deviceClass: "temperature",
    precision: 0,
    stateClass: "measurement",
  });
  den.binarySensor("Damp", new Value(false), { deviceClass: "moisture" });
  await home.advance(0);
  const expected: [string, string, object][] = [
    ["sensor/dew_point", "Dew point", {
      unit_of_measurement: "°C",
      device_class: "temperature",
      suggested_display_precision: 0,
      state_class: "measurement",
    }],
    ["binary_sensor/damp", "Damp", { device_class: "moisture" }],
    ["switch/auto", "Auto", { icon: "mdi:fan" }],
    ["number/target", "Target", { min: 5, max: 25, step: 0.5, unit_of_measurement: "°C" }],
    ["select/mode", "Mode", { options: ["home", "away"] }],
    ["button/go", "Boost", {}],
  ];
  for (const [path, name, own] of expected) {
    const topic = `qth-yarp/den/${path}`;
    assert.deepEqual(
      home.published(`homeassistant/${path.replace("/", "/qth-yarp_den/")}/config`),
      [{
        name,
        unique_id: topic,
        device: { identifiers: ["qth-yarp_den"], name: "Den" },
        origin: { name: "qth-yarp" },
        availability_topic: "qth-yarp/den/availability",
        qos: 1,
        ...path.startsWith("button") ? {} : { state_topic: topic },
        ...path.includes("sensor") ? {} : { command_topic: `${topic}/set` },
        ...own,
      }],
    );
  }
});

Deno.test("a sensor shows no placeholder, and shows what is not a reading as unknown", async () => {
  await using home = testHarness();
  await home.setProperty("celsius", 25);
  const celsius = getProperty<unknown>("celsius", 19);
  homeAssistant("Den").sensor("Air", celsius, { unit: "°C" });
  for (const payload of ["null", "21.5", "21.5", "nan", "-3"]) {
    await home.setProperty("celsius", payload, TEXT);
  }
  await assert.rejects(home.setProperty("celsius", "warm"), /unknown: "warm" is not a finite/);
  await home.setProperty("celsius", 1);
  await home.setProperty("celsius", Empty);
  assert.deepEqual(states(home, "sensor/air"), "25 None 21.5 None -3 None 1 None".split(" "));
});

Deno.test("a sensor spells times and texts, and a binary sensor takes only booleans", async () => {
  await using home = testHarness();
  const [den, note] = [homeAssistant("Den"), new Value<unknown>()];
  den.sensor("Note", note);
  den.binarySensor("Door", watchEvent("door"));
  await home.sendEvent("door", true);
  await assert.rejects(home.sendEvent("door", "OFF"), /"OFF" is not true or false/);
  await home.sendEvent("door", false);
  assert.deepEqual(states(home, "binary_sensor/door"), ["None", "ON", "None", "OFF"]);
  const noon = Temporal.ZonedDateTime.from("2026-06-01T12:00[Europe/London]");
  for (const content of [noon, noon.toPlainDate(), 'a "b"', ""]) {
    note.setInstantaneousValue(content);
  }
  note.value = "x".repeat(256);
  await assert.rejects(home.advance(0), /up to 255 characters/);
  assert.deepEqual(states(home, "sensor/note"), [
    "None",
    "2026-06-01T11:00:00Z",
    "2026-06-01",
    'a "b"',
    "None",
  ]);
});

Deno.test("commands set the Values and are confirmed, and bad ones change nothing", async () => {
  await using home = testHarness();
  await home.setProperty("qth-yarp/den/button/go/set", "PRESS", TEXT);
  const { auto, target, mode, boost } = controls();
  const presses = heard(boost);
  const good = { "switch/auto": "OFF", "number/target": "21.5", "select/mode": "away" };
  for (const [entity, text] of Object.entries(good)) await command(home, entity, text);
  await command(home, "button/go", "PRESS");
  for (const entity of [...Object.keys(good), "button/go"]) {
    for (const text of [" ", "None", "nan", "26", "4.9", "on", "Away", "{}"]) {
      await assert.rejects(command(home, entity, text), new RegExp(`${entity}/set.* is not`));
      await home.advance("2m");
    }
  }
  const choice: "home" | "away" | NoValue = mode.value;
  assert.deepEqual([auto.value, target.value, choice, presses], [false, 21.5, "away", [null]]);
  assert.deepEqual(Object.keys(good).map((entity) => states(home, entity)), [
    ["ON", "OFF"],
    ["20", "21.5"],
    ["home", "away"],
  ]);
});

Deno.test("a control comes back from a restart as it was left, with no flash or edge", async () => {
  await using home = testHarness();
  const { mode } = controls();
  await command(home, "switch/auto", "OFF");
  await command(home, "number/target", "24");
  mode.value = "away";
  await home.stop();

  const again = controls();
  setProperty("all", [again.auto, again.target, again.mode]);
  sendEvent("left", risingEdge(again.mode.eq("away")));
  await home.advance(0);
  assert.deepEqual([home.published("all"), home.published("left")], [[[false, 24, "away"]], []]);
  assert.deepEqual(states(home, "switch/auto"), ["ON", "OFF", "OFF"]);
  assert.match(states(home, "availability").join(), /^online,offline(,online)+$/);
  await home.stop();

  const narrowed = controls(22);
  await assert.rejects(home.advance(0), /starts again from 20: 24 is not a number from 5 to 22/);
  assert.equal(narrowed.target.value, 20);
});

Deno.test("when Home Assistant comes online, everything is published again", async () => {
  await using home = testHarness();
  controls();
  await command(home, "switch/auto", "OFF");
  const topics = ["homeassistant/switch/qth-yarp_den/auto/config", "qth-yarp/den/switch/auto"];
  const before = topics.map((topic) => home.getProperty(topic, TEXT));
  for (const topic of topics) await home.setProperty(topic, Empty);
  await home.sendEvent("homeassistant/status", "offline", TEXT);
  assert.equal(home.getProperty(topics[0]), NoValue);
  await home.sendEvent("homeassistant/status", "online", TEXT);
  assert.deepEqual(topics.map((topic) => home.getProperty(topic, TEXT)), before);
});

Deno.test("a device can have other topics, and goes offline when disposed", async () => {
  await using home = testHarness();
  const den = homeAssistant("Study", { id: "den", topic: "house/den", discoveryPrefix: "ha" });
  const auto = den.switch("Auto");
  await home.advance(0);
  den.dispose();
  await home.sendEvent("house/den/switch/auto/set", "ON", TEXT);
  assert.deepEqual(home.published("house/den/availability", TEXT), ["online", "offline"]);
  assert.equal(home.published("ha/switch/qth-yarp_den/auto/config").length, 1);
  assert.equal(auto.value, false);
  assert.throws(() => den.button("Late"), /has been disposed/);
});

Deno.test("ids never change, and fit a discovery topic whatever the name", () => {
  const ids = ["Dew point", " Küche: CO₂ (max) ", "a/+/#", "Дом"].map((n) =>
    idOf(n, undefined, "")
  );
  assert.deepEqual(ids, ["dew_point", "kuche_co2_max", "a", "u434u43eu43c"]);
  fc.assert(fc.property(fc.string({ unit: "grapheme", maxLength: 4 }), (name) => {
    assert.match(idOf(`x${name}`, undefined, ""), /^[a-z0-9_]+$/);
  }));
});

Deno.test("what Home Assistant would drop without a word is refused at once", async () => {
  await using _ = testHarness();
  const { den } = controls();
  const level = new Value(1);
  const refused: [() => unknown, RegExp][] = [
    [() => homeAssistant(""), /needs a name/],
    [() => homeAssistant("🔥"), /needs the option id/],
    [() => homeAssistant("Den", { topic: "a/#" }), /a\/#/],
    [() => den.switch("auto!"), /already has an entity/],
    [() => den.switch("Fan", "ON" as never), /"ON" is not true or false/],
    [() => den.button("Go", { id: "a/b" }), /option id .* not "a\/b"/],
    [() => den.button("Stop", { icon: "fan" }), /icon of "Stop" must be .*"mdi:fan"/],
    [() => den.sensor("A", level, { device_class: "x" } as never), /write deviceClass/],
    [() => den.sensor("A", level, { precision: 0.1 }), /precision of "A"/],
    [() => den.sensor("A", 5 as never), /The sensor "A"/],
    [() => den.number("A", 1, undefined as never), /needs the options min/],
    [() => den.number("A", 1, { min: 1, max: 1 }), /a greater max/],
    [() => den.number("A", 0, { min: 1, max: 2 }), /0 is not a number from 1 to 2/],
    [() => den.number("A", 1, { min: 1, max: 2, step: 0 }), /step of "A"/],
    [() => den.select("A", []), /needs a list/],
    [() => den.select("A", ["eco", "none"]), /needs a list/],
  ];
  for (const [make, message] of refused) assert.throws(make, message);
});

Deno.test("with kept state, controls and events outlive a broker that forgets as well", async () => {
  await using home = testHarness();
  const start = (max?: number) => {
    keepState("den.state");
    const made = controls(max);
    made.den.sensor("Last", watchEvent("caller"));
    return made;
  };
  const forget = async () => {
    await home.stop();
    for (const entity of ["switch/auto", "number/target", "select/mode", "sensor/last"]) {
      await home.setProperty(`qth-yarp/den/${entity}`, Empty);
    }
  };
  const { mode } = start();
  await command(home, "switch/auto", "OFF");
  await command(home, "number/target", "24");
  await home.sendEvent("caller", "post");
  mode.value = "away";
  await forget();

  const again = start();
  await home.advance(0);
  assert.deepEqual([again.auto.value, again.target.value, again.mode.value], [false, 24, "away"]);
  assert.deepEqual(states(home, "switch/auto"), ["ON", "OFF", "OFF"]);
  assert.deepEqual(states(home, "sensor/last"), ["None", "post", "post"]);
  await forget();

  const narrowed = start(22);
  await assert.rejects(home.advance(0), /starts again from 20/);
  assert.deepEqual([narrowed.target.value, states(home, "number/target").at(-1)], [20, "20"]);
});
