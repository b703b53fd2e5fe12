import assert from "node:assert/strict";
import * as q from "../../mod.ts";
import { parseUpdate } from "../../cli/ui/parse_update.ts";
import { MAX_UPDATE } from "../../src/trace/update.ts";
import { tracedHouse } from "./support.ts";

/** The nodes as a page would have them, by name or kind. Every update must pass the host's check. */
function nodesOf(house) {
  const nodes = new Map();
  for (const text of house.updates) {
    assert.ok(new TextEncoder().encode(text).length <= MAX_UPDATE);
    const update = parseUpdate(text);
    for (const id of update.gone) nodes.delete(id);
    for (const node of update.nodes) nodes.set(node.id, node);
  }
  const title = ({ name, kind }) => name ?? kind;
  return Object.fromEntries(
    [...nodes.values()].map((node) => [title(node), {
      ...node,
      inputs: node.inputs.map((id) => title(nodes.get(id))),
    }]),
  );
}

Deno.test("the page is sent contents, timers, unknown inputs and faults as they change", async () => {
  await using house = tracedHouse({ isReplay: false });
  const occupied = q.hold(q.watchEvent("motion"), "5m");
  const watts = q.getProperty("plug", q.NoValue).map((plug) => plug.ENERGY.Power);
  q.setProperty("out", occupied.and(watts.gt(5)));
  await house.advance(1);
  let nodes = nodesOf(house);
  assert.deepEqual(
    Object.entries(nodes).map(([name, { inputs }]) => `${inputs} > ${name}`).sort(),
    [
      " > motion",
      " > plug",
      "and > out",
      "motion > occupied",
      "occupied,gt 5 > and",
      "plug > watts",
      "watts > gt 5",
    ],
  );
  assert.deepEqual([nodes.plug.state, nodes.motion.state], ["unknown", "event"]);
  assert.deepEqual([nodes.occupied.kind, nodes.occupied.dueAt], ["hold 5m", undefined]);

  await house.sendEvent("motion");
  await assert.rejects(house.setProperty("plug", {}), /Power/);
  await house.advance(1);
  nodes = nodesOf(house);
  assert.equal(nodes.occupied.dueAt - nodes.occupied.changedAt, 300_000);
  assert.match(nodes.watts.fault, /Power/);

  await house.sendEvent("motion");
  await house.setProperty("plug", { ENERGY: { Power: 40 } });
  await house.advance(1);
  nodes = nodesOf(house);
  assert.equal(nodes.occupied.dueAt - nodes.occupied.changedAt, 301_000);
  assert.deepEqual([nodes.watts.fault, nodes.watts.text, nodes.out.text], [
    undefined,
    "40",
    "true",
  ]);

  const count = house.updates.length;
  await house.advance(10);
  assert.equal(house.updates.length, count, "A quiet script sends nothing.");
});

Deno.test("the picture follows rewiring, listeners, names and disposal", async () => {
  const names = new Map();
  await using house = tracedHouse({ isReplay: false, sourceOf: undefined, names: () => names });
  const [flag, a, b] = ["flag", "a", "b"].map((topic) => q.getProperty(topic, 0));
  const binding = q.setProperty("out", q.computed((get) => get(flag) ? get(a) : get(b)));
  const copy = new q.Value(0);
  a.onValueChanged((n) => copy.value = n);
  names.set("copy", copy).set("plain", 3);
  await house.advance(2);
  assert.deepEqual(nodesOf(house).computed.inputs, ["flag", "b"]);

  await house.setProperty("flag", 1);
  await house.setProperty("a", 1);
  binding.dispose();
  b.dispose();
  await house.advance(2);
  const nodes = nodesOf(house);
  assert.deepEqual(Object.keys(nodes).sort(), ["a", "computed", "copy", "flag"]);
  assert.deepEqual([nodes.computed.inputs, nodes.copy.inputs], [["flag", "a"], ["a"]]);
});

Deno.test("the last picture has the bindings that the script's end disposed of", async () => {
  await using house = tracedHouse({ sourceOf: undefined });
  const reported = q.getProperty("lamp", q.NoValue);
  q.sendCommand("lamp/set", { state: q.getProperty("switch", "ON") }, { reported });
  await house.stop();
  house.tracer.flush();
  const nodes = nodesOf(house);
  assert.deepEqual(nodes["lamp/set"].inputs, ["aggregate", "lamp"]);
  assert.deepEqual(nodes.aggregate.inputs, ["switch"]);
});

Deno.test("a flood is counted in full, but only a bounded part of it is sent", async () => {
  await using house = tracedHouse({ isReplay: false, print: undefined });
  const [meter, light] = [new q.Value(), new q.Value()];
  q.sendEvent("meter", meter);
  q.sendEvent("light", light);
  light.setInstantaneousValue(true);
  for (let i = 0; i < 2000; i++) meter.setInstantaneousValue(i);
  await house.advance(0.25);
  const { publishes, publishCount } = parseUpdate(house.updates[0]);
  assert.deepEqual([publishCount, publishes.length], [2001, 100]);
  assert.deepEqual([publishes[0].topic, publishes.at(-1).text], ["light", "1999"]);
});

Deno.test("a large graph of awkward contents arrives whole, in updates that fit", async () => {
  await using house = tracedHouse({ print: undefined, sourceOf: undefined });
  const contents = ["€".repeat(500), "\x00".repeat(500), -Infinity, 1e308, 2n, new Map(), () => {}];
  for (let i = 0; i < 900; i++) {
    q.getProperty(`${i}/${"€".repeat(300)}`, null).map(() => contents[i % contents.length]);
  }
  await house.advance(0);
  house.tracer.flush();
  assert.ok(house.updates.length > 1);
  assert.equal(Object.keys(nodesOf(house)).length, 901);
});
