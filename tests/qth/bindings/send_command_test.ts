import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import { NoValue } from "../../../mod.ts";

const { getField, sendCommand, testHarness, Value } = y;

Deno.test("a command is sent when the state is first known, and when its payload changes", async () => {
  await using home = testHarness();
  await home.setProperty("mode", "heat");
  const level = new Value<number | null>(null);
  const handle = sendCommand("set", { mode: y.getProperty("mode", "off"), level });
  await home.advance(0);
  for (const content of [1, 1, NoValue, NaN, 1, 2, 1] as const) level.value = content;
  handle.dispose();
  level.value = 3;
  assert.deepEqual(home.published("set"), [1, 2, 1].map((level) => ({ mode: "heat", level })));
  assert.equal(home.getProperty("set"), NoValue);
});

Deno.test("offline only the latest waits, and only if it is still wanted and new", async () => {
  await using home = testHarness();
  const state = new Value<number | null>(0);
  sendCommand("set", state);
  for (const contents of [[1, 2, 3], [4, 3], [5, null], []]) {
    await home.cutLink();
    for (const content of contents) state.value = content;
    await home.advance("1h");
    await home.restoreLink();
  }
  assert.deepEqual(home.published("set"), [0, 3]);
});

const SHAPES: Record<string, (state: y.Value<string>) => unknown> = {
  "a field": (state) => sendCommand("set", { state }, { reported: getField("lamp", "state") }),
  "a boolean": (state) =>
    sendCommand("set", { state }, { reported: getField("lamp", "state", { as: "boolean" }) }),
  "the message": (state) => sendCommand("set", { state }, { reported: getField("lamp", []) }),
  "an object": (state) =>
    sendCommand("set", { state }, { reported: { state: getField("lamp", "state") } }),
};

for (const [shape, bind] of Object.entries(SHAPES)) {
  Deno.test(`reported as ${shape}: it skips, repeats, gives up, and never fights`, async () => {
    await using home = testHarness();
    let linkquality = 0;
    const says = (state: string) => home.setProperty("lamp", { state, linkquality: linkquality++ });
    const sent = () => home.published("set").map((command) => Object(command).state).join();
    const state = new Value("OFF");
    await says("OFF");
    bind(state);
    await home.advance("1h");
    assert.equal(sent(), "");

    state.value = "ON";
    await says("OFF");
    await home.advance("5s");
    await says("ON");
    await says("OFF"); // By hand.
    await home.advance("1h");
    state.value = "OFF";
    assert.equal(sent(), "ON,ON");

    state.value = "ON";
    await assert.rejects(home.advance("1h"), /on "set" was sent four times and not confirmed/);
    assert.equal(sent(), "ON,ON,ON,ON,ON,ON");
  });
}

Deno.test("a command that overtakes another is sent, and outlasts the other's confirmation", async () => {
  await using home = testHarness();
  await home.setProperty("valve", { target: 16 });
  const state = new Value(21);
  sendCommand("set", state, { reported: getField("valve", "target") });
  await home.advance(0);
  state.value = 16;
  await home.setProperty("valve", { target: 21 });
  await home.advance("5s");
  await home.setProperty("valve", { target: 19 }); // By hand.
  await home.advance("1h");
  assert.deepEqual(home.published("set"), [21, 16, 16]);
});

Deno.test("a member that is never reported neither holds a command back nor has it repeated", async () => {
  await using home = testHarness();
  await home.setProperty("lamp", { state: "ON" });
  sendCommand("set", { state: "ON", brightness: 9 }, { reported: getField("lamp", []) });
  await home.advance("1h");
  assert.equal(home.published("set").length, 1);
});

Deno.test("repeats wait for the link, and are not used up meanwhile", async () => {
  await using home = testHarness();
  sendCommand("set", 1, { reported: getField("device", []) });
  await home.cutLink();
  await home.advance("1h");
  await home.restoreLink();
  await home.sendEvent("device", 1);
  await home.advance("1h");
  assert.deepEqual(home.published("set"), [1, 1]);
});

Deno.test("a bad argument is named, and content that cannot be written is reported", async () => {
  await using home = testHarness();
  assert.throws(() => sendCommand("set", { a: y.watchEvent("e") }), /is an event: .* sendEvent/);
  assert.throws(() => sendCommand("set", undefined), /needs a state for "set"/);
  assert.throws(() => sendCommand("set", 1, { reported: "lamp" as never }), /option reported/);
  sendCommand("set", new Value<unknown>("ON"), { codec: { on: "ON", off: "OFF" } });
  await assert.rejects(home.advance(0), /"ON" is not true or false/);
});

Deno.test("a report from before an unconfirmed command neither holds back nor confirms the next", async () => {
  for (const bind of Object.values(SHAPES)) {
    for (const [seconds, opens] of [[1, 1], [20, 3], [3600, 4]]) {
      for (const repeatsItself of [false, true]) {
        await using home = testHarness();
        const says = (state: string) => home.setProperty("lamp", { state });
        const state = new Value("OFF");
        await says("OFF");
        bind(state);
        await home.advance(0);
        state.value = "ON"; // It opens, but that is never heard.
        if (opens < 4) await home.advance(seconds);
        else await assert.rejects(home.advance(seconds), /not confirmed: the device last said/);
        if (repeatsItself) await says("OFF");
        state.value = "OFF"; // The first of these is lost.
        await home.advance("5s");
        await says("OFF");
        await home.advance("1h");
        assert.deepEqual(
          home.published("set").map((command) => Object(command).state),
          [...Array(opens).fill("ON"), "OFF", "OFF"],
        );
      }
    }
  }
});

Deno.test("a confirmation that comes after the fault still counts", async () => {
  await using home = testHarness();
  const state = new Value(1);
  sendCommand("set", state, { reported: getField("device", []) });
  await assert.rejects(home.advance("1h"), /nothing has been heard .* topic and field/);
  for (const says of [1, 2]) await home.sendEvent("device", says);
  state.value = 2;
  await home.advance("1h");
  assert.deepEqual(home.published("set"), [1, 1, 1, 1]);
});

Deno.test("a number in a command is not taken for the switch that is reported", async () => {
  for (const [state, transition] of [["OFF", 1], ["ON", 0]] as const) {
    await using home = testHarness();
    await home.setProperty("lamp", { state: state === "ON" ? "OFF" : "ON" });
    sendCommand("set", { state, transition }, {
      reported: getField("lamp", "state", { as: "boolean" }),
    });
    await home.advance("5s");
    await home.setProperty("lamp", { state });
    await home.advance("1h");
    assert.equal(home.published("set").length, 2);
  }
});

Deno.test("a message that lacks the member that was to change confirms nothing", async () => {
  await using home = testHarness();
  await home.setProperty("lamp", { state: "ON", brightness: 9 });
  sendCommand("set", { state: "OFF", brightness: 9 }, { reported: getField("lamp", []) });
  await home.setProperty("lamp", { brightness: 9 });
  await home.advance("5s");
  await home.setProperty("lamp", { state: "OFF" });
  await home.advance("1h");
  assert.equal(home.published("set").length, 2);
});
