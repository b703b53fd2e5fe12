import assert from "node:assert/strict";
import { example, MONDAY } from "./house.ts";

Deno.test("hall light: a first report of no motion, or of nothing known, lights nothing", async () => {
  await using home = await example("hall_light");
  await home.zigbee("hall/pir", { occupancy: null, illuminance: null });
  await home.zigbee("hall/pir", { occupancy: false, illuminance: 2 });
  await home.advance("1h");
  await home.zigbee("hall/pir", { occupancy: true, illuminance: 400 });
  assert.deepEqual(home.commands("hall/lamp"), ["OFF"]);
});

Deno.test("hall light: its own light does not switch it off, and five quiet minutes do", async () => {
  await using home = await example("hall_light");
  await home.zigbee("hall/pir", { occupancy: true, illuminance: 2 });
  await home.zigbee("hall/pir", { illuminance: 250 });
  await home.advance("20m");
  await home.zigbee("hall/pir", { occupancy: false, illuminance: 250 });
  await home.advance("4m");
  await home.zigbee("hall/pir", { occupancy: false, battery: 80 });
  assert.deepEqual(home.commands("hall/lamp"), ["OFF", "ON"]);
  await home.advance("1m");
  await home.zigbee("hall/pir", { illuminance: 2 });
  assert.deepEqual(home.commands("hall/lamp"), ["OFF", "ON", "OFF"]);
});

Deno.test("hall light: the switch overrides it either way, for an hour", async () => {
  await using home = await example("hall_light");
  await home.zigbee("hall/switch", { action: "on" });
  await home.advance("30m");
  await home.zigbee("hall/switch", { action: "" });
  await home.advance("30m");
  assert.deepEqual(home.commands("hall/lamp"), ["OFF", "ON", "OFF"]);
  await home.zigbee("hall/switch", { action: "off" });
  await home.zigbee("hall/pir", { occupancy: true, illuminance: 2 });
  await home.advance("59m");
  assert.equal(home.commands("hall/lamp").length, 3);
  await home.advance("1m");
  assert.equal(home.commands("hall/lamp").at(-1), "ON");
});

Deno.test("remote: two singles both count, and a report with no action is no press", async () => {
  await using home = await example("remote", {
    before: (home) => home.setProperty("zigbee2mqtt/remote", { action: "single" }),
  });
  for (const action of ["single", "single", undefined, "", null, "double"]) {
    await home.zigbee("remote", action === undefined ? { battery: 90 } : { action });
  }
  assert.deepEqual(home.published("zigbee2mqtt/loft/lamp/set"), [
    { state: "TOGGLE" },
    { state: "TOGGLE" },
    { state: "ON", brightness: 254 },
  ]);
});

Deno.test("remote: a hold dims until its release, or for five seconds if that is lost", async () => {
  await using home = await example("remote");
  const steps = () => home.commands("loft/lamp", "brightness_step");
  await home.zigbee("remote", { action: "hold" });
  await home.zigbee("remote", { action: "" });
  await home.advance("1.2s");
  await home.zigbee("remote", { action: "release" });
  await home.advance("1m");
  assert.deepEqual(steps(), [-25, -25, -25]);
  for (const total of [13, 23]) {
    await home.zigbee("remote", { action: "hold" });
    await home.advance("1m");
    assert.equal(steps().length, total);
  }
});

Deno.test("wake-up: it rises each minute for half an hour, on weekdays only", async () => {
  await using home = await example("wake_up", { start: "2026-01-09T06:00" });
  await home.advance("26h");
  const expected = Array.from({ length: 30 }, (_, i) => Math.round((i + 1) * 254 / 30));
  assert.deepEqual(home.commands("bed/lamp", "brightness"), expected);
});

Deno.test("wake-up: switched off by hand it stops, until the next morning", async () => {
  await using home = await example("wake_up", { start: `${MONDAY}06:29` });
  await home.zigbee("bed/lamp", { state: "OFF" });
  await home.advance("3m30s");
  await home.zigbee("bed/lamp", { state: "ON" });
  await home.zigbee("bed/lamp", { state: "OFF" });
  await home.advance("1h");
  assert.deepEqual(home.commands("bed/lamp", "brightness"), [8, 17, 25]);
  await home.advance("23h");
  assert.deepEqual(home.commands("bed/lamp", "brightness").slice(3), [8, 17, 25]);
});

Deno.test("presence: the lamp comes on at other times each day, and only while away", async () => {
  await using home = await example("presence", { start: `${MONDAY}12:00` });
  await home.advance("24h");
  assert.deepEqual(home.relay("lamp"), ["OFF"]);
  await home.setProperty("house/away", true);
  const minutes = new Set();
  for (let day = 0; day < 4; day++) {
    await home.advance("5h59m");
    let minute = 0;
    for (; home.relay("lamp").at(-1) === "OFF" && minute < 99; minute++) await home.advance("1m");
    assert.ok(minute >= 1 && minute <= 61, `${minute}`);
    minutes.add(minute);
    await home.advance((18 * 60 + 1 - minute) * 60);
  }
  assert.ok(minutes.size > 1);
  assert.equal(home.relay("lamp").join(), "OFF" + ",ON,OFF".repeat(4));
});

Deno.test("blinds: a first start at noon opens them, and heat in the sun closes them", async () => {
  await using home = await example("blinds", { start: "2026-06-01T11:00Z" });
  for (const temperature of [24, 26, 24]) await home.zigbee("lounge", { temperature });
  assert.deepEqual(home.commands("lounge/blind"), ["OPEN", "CLOSE"]);
  await home.zigbee("lounge", { temperature: 22 });
  assert.deepEqual(home.commands("lounge/blind"), ["OPEN", "CLOSE", "OPEN"]);
});

Deno.test("blinds: in December at 63° north they close half an hour before sunset", async () => {
  // That day the sun is up from about 09:01 to 13:31 UTC, and never 4° high.
  await using home = await example("blinds", { start: "2026-12-21T08:55Z" });
  assert.deepEqual(home.commands("lounge/blind"), ["CLOSE"]);
  await home.advance("4h");
  assert.deepEqual(home.commands("lounge/blind"), ["CLOSE", "OPEN"]);
  await home.advance("12m");
  assert.deepEqual(home.commands("lounge/blind"), ["CLOSE", "OPEN", "CLOSE"]);
});
