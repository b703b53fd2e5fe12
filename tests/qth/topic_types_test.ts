/** An augmentation of `Topics` holds for a whole program, so these scripts are checked apart. */

import assert from "node:assert/strict";
import { assertProblems, HOLDS } from "../cli/check/support.ts";
import { HOUSE, typesOf } from "../cli/house/support.ts";
import { tempFolder } from "../support/folder.ts";
import { Child, ROOT } from "../support/process.ts";

const IMPORTS = `
import {
  computed, cron, every, fallingEdge, filter, getField, getFields, getProperties, getProperty, NoValue,
  replaceNoValue, risingEdge, sample, schedule, sendCommand, sendEvent, setProperty, type Unlisted,
  Value, watchEvent, watchEvents, when,
} from "qth-yarp";
${HOLDS}
declare const name: string, on: Value<boolean>;
const OWN = { register: true, description: "Mine." } as const;
const LAMP = "zigbee2mqtt/loft/lamp/set";
`;

const READING = `
holds<number>()(getProperty("house/temperature", NoValue));
holds<number>()(getProperty("house/temperature", 19, { qos: 1 }));
holds<number | null>()(getProperty("house/temperature"));
holds<"home" | "away">()(getProperty<"home" | "away">("house/mode", "home"));
holds<boolean>()(getProperty("stat/plug/POWER", false, { codec: { on: "ON", off: "OFF" } }));
holds<unknown>()(watchEvent("porch/bell"));
holds<number>()(watchEvent("+/temperature"));
holds<number | string>()(watchEvent("house/#"));
holds<number>()(watchEvent("house/temperature/#"));
holds<number | null | undefined>()(getProperties("zigbee2mqtt/+").map((all) => all[name].battery));
holds<number | null | undefined>()(watchEvents("zigbee2mqtt/+").map(({ value }) => value.battery));

holds<number>()(getProperty("own", 1, { register: true, description: "Mine." }));
holds<number>()(getProperty<number>("own", NoValue, OWN));
holds<number | null>()(getProperty<number>("own", null, OWN));
holds<number>()(getProperty("own", 1, { register: true, description: "Mine.", codec: "number" }));
holds<string>()(watchEvent<string>("own", OWN));
holds<number>()(getProperty("later" as Unlisted, 1));
holds<number>()(getProperty<number>("later" as Unlisted, NoValue));
holds<number>()(getProperty(name, 1));
holds<number>()(getProperty(\`shed/\${name}\`, 1));

getProperty("house/temprature", NoValue); //! Did you mean "house/temperature"?
getProperty<number>("house/temprature", NoValue); //! has no topic
getProperty("house/temprature", 1, { codec: "number" }); //! has no topic
getProperty(on.value ? "house/mode" : "house/mood"); //! "house/mood"
getProperty<number>(name, NoValue); //! as Unlisted
getProperty("house/temperature", "19"); //! not assignable
getProperty("stat/plug/POWER"); //! are not JSON
watchEvent("porch/bel", { qos: 1 }); //! Did you mean "porch/bell"?
watchEvents("zigbee2mqt/+"); //! has no topic
getProperties("+/+/temperature"); //! has no topic
const text: Value<string> = getProperty("house/temperature", NoValue); //! not assignable
`;

const FIELDS = `
holds<number>()(getField("zigbee2mqtt/bath", "humidity"));
holds<number>()(getField("zigbee2mqtt/bath", "humidity", { initial: 50 }));
holds<number>()(getField<number>("zigbee2mqtt/bath", "humidity", { initial: 1 }));
holds<number>()(getField<number>("tele/plug/SENSOR", "ENERGY.Phases.0"));
holds<number>()(getField("later" as Unlisted, "level", { initial: 1 }));
holds<boolean>()(getField("stat/plug/POWER", [], { as: "boolean" }));
holds<"ON" | "OFF">()(getField("zigbee2mqtt/loft/lamp", "state", { initial: "OFF" }));
holds<boolean>()(getField("zigbee2mqtt/loft/lamp", "state", { as: "boolean" }));
holds<boolean>()(getField("zigbee2mqtt/door", "contact", { initial: true }));
holds<number>()(getField("tele/plug/SENSOR", "ENERGY.Power"));
holds<number>()(getField("tele/plug/SENSOR", "ENERGY.Phases.0"));
holds<number>()(getField("tele/plug/SENSOR", ["ENERGY", "Phases", 1]));
holds<boolean>()(getField("tele/plug/SENSOR", ["a.b"]));
holds<unknown>()(getField("porch/bell", "anything"));
holds<unknown>()(getField("zigbee2mqtt/bath", name));
holds<number>()(getField<number>("zigbee2mqtt/bath" as Unlisted, "later"));
for (const each of ["bath", "loft/lamp"] as const) getField(\`zigbee2mqtt/\${each}\`, name);
holds<Record<string, number>>()(getFields("zigbee2mqtt/+", "battery"));
holds<Record<string, number>>()(getFields<number>("zigbee2mqtt/+", "battery"));

getFields("zigbee2mqtt/+", "batery", { as: "number" }); //! Did you mean "battery"?
getField("zigbee2mqtt/baht", "humidity"); //! Did you mean "zigbee2mqtt/bath"?
getField<number>("zigbee2mqtt/baht", "humidity"); //! has no topic
getField("zigbee2mqtt/bath", "humdity"); //! Did you mean "humidity"?
getField("zigbee2mqtt/bath", "contact", { as: "boolean" }); //! has no field "contact"
getField<number>("zigbee2mqtt/bath", "humdity"); //! has no field
getField("tele/plug/SENSOR", "ENERGY.power"); //! Did you mean "ENERGY.Power"?
getField("tele/plug/SENSOR", ["ENERGY", "Watts"]); //! has no field
getField("house/temperature", "celsius"); //! has no field
`;

/** The same for each binding that publishes. */
const WRITING = `
SEND("own", on);
SEND(name, { on });
SEND("house/temperature", new Value(3).add(1));
SEND("house/temperature", on, { codec: { encode: (lit) => lit ? "1" : "0" } });
SEND("stat/plug/POWER", on, { codec: { on: "ON", off: "OFF" } });
SEND("zigbee2mqtt/upstairs/set", { state: on.map((lit) => lit ? "ON" : "OFF"), transition: 2 });
SEND(LAMP, { state: on.map(() => "TOGGLE"), color: { hex: "#ff0000" } });
SEND(LAMP, { state: replaceNoValue(on.map((lit) => lit ? "ON" : "OFF"), "OFF") });
SEND(LAMP, { state: schedule({ "07:00": "ON", "22:00": "OFF" }) });
SEND(LAMP, { state: getField("zigbee2mqtt/upstairs", "state") });
SEND(LAMP, on.map((lit) => lit ? { state: "ON", brightness: 3 } : { state: "OFF" }));
SEND(LAMP, computed((get) => ({ state: get(on) ? "ON" : "OFF" })), { qos: 1 });
SEND(LAMP, watchEvent("porch/bell"));
SEND("zigbee2mqtt/later/set" as Unlisted, on);

SEND("house/temperature", on); //! boolean
SEND(LAMP, { state: "on!" }); //! Expected "OFF" | "ON" | "TOGGLE", but found "on!".
SEND(LAMP, { state: on }, { qos: 1 }); //! boolean
SEND(LAMP, on.map((lit) => ({ state: lit ? "on!" : "OFF" }))); //! for state, but found "on!"
SEND(LAMP, { stat: on }); //! takes no field "stat"
SEND(LAMP, on.map(() => ({ state: "ON", power: 1 }))); //! takes no field "power"
SEND(LAMP, on.map(() => ({ color: { x: 1, z: 1 } }))); //! takes no field "z"
SEND("zigbee2mqtt/loft/lamp", { state: on }); //! Only the device publishes
SEND("zigbee2mqtt/loft/lmap/set", on); //! Did you mean "zigbee2mqtt/loft/lamp/set"?
SEND("zigbee2mqtt/bath/set", on); //! has no topic
SEND("stat/plug/POWER", on); //! are not JSON
`;

const OWN_TOPICS = `
declare module "qth-yarp" {
  interface Topics { "shed/climate": { readonly temperature: number; target: number } }
}
holds<number>()(getField("shed/climate", "temperature"));
setProperty("shed/climate", { target: 5 });
setProperty("shed/climate", { target: 5, temperature: 1 }); //! takes no field "temperature"
setProperty("house/mode", 1, OWN);
`;

const WITHOUT_TOPICS = `
holds<unknown>()(getProperty("house/temprature", NoValue));
holds<number>()(getProperty<number>(name, NoValue));
holds<unknown>()(getField("zigbee2mqtt/bath", "humdity"));
const inferred: Value<string> = getProperty("house/temperature", NoValue);
setProperty<number>("house/mode", 1);
sendEvent(LAMP, { state: on });
export function generic<T, Topic extends string>(topic: Topic, content: T): Value<T> {
  setProperty(topic, content);
  sendEvent(topic, filter(new Value(content)));
  return getProperty(topic, content).map(() => watchEvent<T>(topic).value);
}
const forward = (...args: Parameters<typeof setProperty>) => setProperty(...args);
forward("a", 1);
`;

const EVENTS = `
const presses = watchEvent<number>("a");
const takes = <T>(_: T) => {};
presses.onValueChanged((n) => takes<number>(n * 2));
presses.map(String).onValueChanged((text) => text.length);
filter(presses, (n) => n > 1).onValueChanged((n) => takes<number>(n));
watchEvents<number>("+").onValueChanged(({ topic, value }) => topic.repeat(value));
risingEdge(on).onValueChanged((lit) => takes<boolean>(lit));
fallingEdge(on).onValueChanged((lit) => takes<boolean>(lit));
sample(on, presses).onValueChanged((lit) => takes<boolean>(lit));
when(presses, on).onValueChanged((n) => takes<number>(n));
every("1m").onValueChanged((tick) => takes<Exclude<typeof tick, symbol>>(tick));
cron("* * * * *").onValueChanged((time) => time.hour);
watchEvent<{ is: "a"; a: 1 } | { is: "b" }>("a").onValueChanged((it) => it.is === "a" && it.a);
presses.onValueChanged((n) => takes<string>(n)); //! not assignable
on.onValueChanged((lit) => takes<boolean>(lit)); //! not assignable
filter(on).onValueChanged((lit) => takes<boolean>(lit)); //! not assignable
(name ? risingEdge(on) : on).onValueChanged((lit) => takes<boolean>(lit)); //! not assignable

// What was written when a listener could get NoValue.
presses.onValueChanged((n) => {
  if (n === NoValue) return;
  let total = n;
  total += 1;
  total = 0;
});
presses.onValueChanged((n) => typeof n === "symbol" ? 0 : n + 1);
presses.onValueChanged((n: number | NoValue) => n);
presses.onValueChanged(console.log);
holds<unknown>()(watchEvent("a"));
holds<boolean>()(watchEvent<boolean>("a"));
const counts: Value<number> = watchEvent("a");
const words: Value<"a" | "b"> = presses.map((n) => n > 1 ? "a" : NoValue);
const objects: Value<{ is: "a" }> = presses.map(() => ({ is: "a" }));
holds<number>()(presses.add(watchEvent("a")));
let replaced = presses;
replaced = new Value(1);
[presses].push(new Value(1));
`;

Deno.test("a script is checked against the house's topics if, and only if, it imports them", () => {
  const typed = (body: string) => `import "./topics.ts";${IMPORTS}${body}`;
  const bindings = ["setProperty", "sendEvent", "sendCommand"];
  return assertProblems({
    "topics.ts": typesOf(HOUSE),
    "reading.ts": typed(READING),
    "fields.ts": typed(FIELDS),
    "writing.ts": typed(bindings.map((name) => WRITING.replaceAll("SEND", name)).join("")),
    "own.ts": typed(OWN_TOPICS),
    "without.ts": IMPORTS + WITHOUT_TOPICS,
    "events.ts": IMPORTS + EVENTS,
  });
});

Deno.test("the manual's samples have exactly the errors that they claim", () => {
  const page = Deno.readTextFileSync(new URL("../../docs/types.md", import.meta.url));
  const samples = [...page.matchAll(/^```ts ignore\n([^]*?)^```/gm)]
    .map(([, code], i) => [`sample${i}.ts`, code.replaceAll("// Error:", "//!")]);
  assert.equal(samples.length, 3);
  return assertProblems({ "topics.ts": typesOf(HOUSE), ...Object.fromEntries(samples) });
});

Deno.test("the library's own source checks beside a house's topics, as in an editor", async () => {
  using folder = tempFolder({ "topics.ts": typesOf(HOUSE) });
  const words = ["check", "--quiet", "--config", `${ROOT}deno.json`, folder.at("topics.ts")];
  const { code, stderr } = await new Child(Deno.execPath(), words).finished();
  assert.equal(code, 0, stderr);
});
