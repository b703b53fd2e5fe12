import assert from "node:assert/strict";
import { example, MONDAY, TEXT } from "./house.ts";

Deno.test("washer: a drum that pauses for 20 s every 2 min gives one notice, at the end", async () => {
  await using home = await example("washer");
  await home.energy("washer", { Power: 0 });
  await home.advance("1h");
  for (let turn = 0; turn < 20; turn++) {
    await home.energy("washer", { Power: 400 });
    await home.advance("2m");
    await home.energy("washer", { Power: 3 });
    await home.advance("20s");
  }
  assert.deepEqual(home.notices(), []);
  await home.advance("5h");
  assert.deepEqual(home.notices(), ["The washing is done."]);
});

Deno.test("low batteries: every device counts, and nothing else under the bridge does", async () => {
  await using home = await example("low_batteries", {
    start: `${MONDAY}08:00`,
    async before(home) {
      await home.setProperty("zigbee2mqtt/bridge/devices", [{ friendly_name: "door" }]);
      await home.setProperty("zigbee2mqtt/bridge/state", "online", TEXT);
      await home.setProperty("zigbee2mqtt/door", { battery: 19 });
    },
  });
  await home.zigbee("loft/pir", { battery: 9 });
  await home.zigbee("loft/pir", { occupancy: true });
  await home.zigbee("remote", { battery: null });
  await home.zigbee("bath", { battery: 80 });
  await home.sendEvent("zigbee2mqtt/remote/action", "single", TEXT);
  await home.cutLink();
  await home.restoreLink();
  await home.advance("1h");
  for (const device of ["door", "loft/pir"]) await home.zigbee(device, { battery: 100 });
  await home.advance("24h");
  assert.deepEqual(home.notices(), ["Low batteries: door (19%), loft/pir (9%)."]);
});

Deno.test("door: reminders come at 5 minutes and then every 10, until it shuts", async () => {
  await using home = await example("door_left_open");
  await home.zigbee("door", { contact: null });
  await home.advance("1h");
  await home.zigbee("door", { contact: false });
  await home.advance("4m");
  await home.zigbee("door", { contact: false, battery: 80 });
  assert.deepEqual(home.notices(), []);
  await home.advance("21m");
  await home.zigbee("door", { contact: true });
  await home.advance("1h");
  assert.deepEqual(
    home.notices(),
    [5, 15, 25].map((n) => `The door has been open for ${n} minutes.`),
  );
  assert.deepEqual(home.commands("loft/lamp", "effect"), ["blink", "blink", "blink"]);
});

Deno.test("alarm: a first message of open counts, null does not, and flapping postpones nothing", async () => {
  await using home = await example("alarm");
  await home.sendEvent("alarm/set", "arm");
  await home.advance("30s");
  await home.zigbee("door", { contact: null });
  assert.equal(home.getProperty("alarm/state"), "armed");
  for (const contact of [false, true, false, true, false, true]) {
    await home.zigbee("door", { contact });
    await home.advance("5s");
  }
  await home.sendEvent("alarm/set", "disarm");
  const states = ["disarmed", "arming", "armed", "pending", "triggered", "disarmed"];
  assert.deepEqual(home.published("alarm/state"), states);
  assert.deepEqual(home.relay("siren"), ["OFF", "ON", "OFF"]);
});

Deno.test("alarm: leaving in time, and disarming in time, sound nothing", async () => {
  await using home = await example("alarm");
  await home.sendEvent("alarm/set", "arm");
  for (const contact of [false, true]) await home.zigbee("door", { contact });
  await home.advance("8h");
  await home.zigbee("door", { contact: false });
  await home.advance("29s");
  await home.sendEvent("alarm/set", "disarm");
  await home.advance("1h");
  assert.deepEqual([home.getProperty("alarm/state"), home.relay("siren")], ["disarmed", ["OFF"]]);
});
