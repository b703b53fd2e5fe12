/** Each example with `keepState` added, and stopped or killed at its worst moment. */

import assert from "node:assert/strict";
import { example, type House, MONDAY, prices, TEXT } from "./house.ts";

type Scenario = (home: House, restart: (gap: string) => Promise<void>) => Promise<void>;

/** After a crash a command is sent again, so a test of both ends looks only at the changes. */
const changes = (sent: unknown[]) => sent.filter((each, i) => each !== sent[i - 1]);

function restarted(name: string, claim: string, scenario: Scenario, start?: string): void {
  for (const end of ["stop", "crash"] as const) {
    Deno.test(`${name}, across a ${end}: ${claim}`, async () => {
      await using home = await example(name, {
        start,
        kept: true,
        before: (home) => home.onFetch(() => prices(2)),
      });
      await scenario(home, async (gap) => {
        await home.advance("2s"); // A crash may lose the last second.
        await home[end]();
        await home.restart(gap);
      });
      if (end === "crash") return;
      for (const sent of [home.relay("+"), home.commands("hall/lamp"), home.commands("fan")]) {
        assert.deepEqual(sent, changes(sent));
      }
    });
  }
}

restarted("hall_light", "the override runs on, and then ends", async (home, restart) => {
  await home.zigbee("hall/switch", { action: "on" });
  await home.advance("20m");
  await restart("9m58s");
  await home.advance("29m59s");
  assert.deepEqual(changes(home.commands("hall/lamp")), ["OFF", "ON"]);
  await home.advance("1s");
  assert.deepEqual(changes(home.commands("hall/lamp")), ["OFF", "ON", "OFF"]);
});

restarted("hall_light", "a lit lamp stays lit, and still goes off", async (home, restart) => {
  await home.zigbee("hall/pir", { occupancy: true, illuminance: 2 });
  await home.zigbee("hall/pir", { occupancy: false, illuminance: 250 });
  await restart("1m");
  assert.deepEqual(changes(home.commands("hall/lamp")), ["OFF", "ON"]);
  await restart("1h");
  assert.deepEqual(changes(home.commands("hall/lamp")), ["OFF", "ON", "OFF"]);
});

restarted("remote", "no press is repeated, and dimming does not run on", async (home, restart) => {
  await home.zigbee("remote", { action: "single" });
  await home.zigbee("remote", { action: "hold" });
  await restart("1m");
  await home.advance("1m");
  assert.deepEqual(home.commands("loft/lamp").filter(Boolean), ["TOGGLE"]);
  assert.equal(home.commands("loft/lamp", "brightness_step").filter(Boolean).length, 6);
});

for (const gap of ["10s", "1h"]) {
  restarted("washer", `one notice, if it is away for ${gap} at the end`, async (home, restart) => {
    await home.energy("washer", { Power: 400 });
    await home.advance("1h");
    await home.energy("washer", { Power: 1 });
    await restart(gap);
    await home.advance("3m");
    await restart("1m");
    await home.energy("washer", { Power: 0 });
    await home.advance("1h");
    assert.deepEqual(home.notices(), ["The washing is done."]);
  });
}

restarted("low_batteries", "a device heard only before it counts", async (home, restart) => {
  await home.zigbee("loft/pir", { battery: 9 });
  await restart("1h");
  await home.advance("24h");
  assert.deepEqual(home.notices(), ["Low batteries: loft/pir (9%)."]);
});

restarted("open_window", "the radiator resumes on closing", async (home, restart) => {
  await home.zigbee("radiator", { system_mode: "auto" });
  await home.zigbee("window", { contact: false });
  await home.zigbee("radiator", { system_mode: "off" });
  await restart("10m");
  await home.zigbee("window", { contact: true });
  assert.deepEqual(changes(home.commands("radiator", "system_mode")), ["off", "auto"]);
});

restarted("bathroom_fan", "between the thresholds it runs on", async (home, restart) => {
  await home.zigbee("fan", { state: "OFF" });
  await home.zigbee("bath", { humidity: 50 });
  await home.advance("2h");
  await home.zigbee("bath", { humidity: 80 });
  await home.zigbee("fan", { state: "ON" });
  await home.zigbee("bath", { humidity: 57 });
  await restart("1m");
  await home.zigbee("bath", { humidity: 56 });
  assert.deepEqual(changes(home.commands("fan")), ["OFF", "ON"]);
  await home.zigbee("bath", { humidity: 51 });
  assert.deepEqual(changes(home.commands("fan")), ["OFF", "ON", "OFF"]);
});

restarted("heating_schedule", "a boundary that passed is acted on", async (home, restart) => {
  await restart("2h");
  assert.deepEqual(home.commands("radiator", "occupied_heating_setpoint"), [21, 16]);
}, `${MONDAY}21:00`);

restarted("energy_today", "the day goes on, and ends at midnight", async (home, restart) => {
  for (const Total of [100, 105]) await home.energy("meter", { Total });
  await restart("1h");
  await home.energy("meter", { Total: 107 });
  await restart("3h");
  await home.energy("meter", { Total: 108 });
  assert.deepEqual(changes(home.published("energy/today-kwh")), [0, 5, 7, 0, 1]);
}, `${MONDAY}21:00`);

restarted("energy_from_power", "nothing is lost, and nothing made up", async (home, restart) => {
  await home.energy("heater", { Power: 1200 });
  await restart("4m58s");
  await home.energy("heater", { Power: 1200 });
  assert.equal(home.getProperty("energy/heater-kwh"), 0.1);
  await restart("7d");
  assert.equal(home.getProperty("energy/heater-kwh"), 0.22);
});

restarted("wake_up", "the ramp carries on, but not once dismissed", async (home, restart) => {
  await home.zigbee("bed/lamp", { state: "ON" });
  await restart("5m");
  await home.zigbee("bed/lamp", { state: "OFF" });
  await restart("5m");
  await restart("5h");
  assert.deepEqual(home.commands("bed/lamp", "brightness"), [85, 127]);
}, `${MONDAY}06:39`);

restarted("blinds", "they stay shut in the heat, and for the night", async (home, restart) => {
  for (const temperature of [26, 24]) await home.zigbee("lounge", { temperature });
  await restart("1m");
  await restart("11h");
  assert.deepEqual(changes(home.commands("lounge/blind")), ["OPEN", "CLOSE"]);
}, "2026-06-01T11:00Z");

restarted("presence", "the lamp is not left on", async (home, restart) => {
  await home.setProperty("house/away", true);
  await restart("1m");
  assert.deepEqual(changes(home.relay("lamp")), ["OFF", "ON"]);
  await restart("4h");
  assert.deepEqual(changes(home.relay("lamp")), ["OFF", "ON", "OFF"]);
}, `${MONDAY}21:00`);

restarted("door_left_open", "reminders keep their times", async (home, restart) => {
  const minutes = () => home.notices().map((notice) => Number(/\d+/.exec(`${notice}`)));
  await home.zigbee("door", { contact: false });
  await restart("1m58s");
  await home.advance("3m");
  assert.deepEqual(minutes(), [5]);
  await restart("34m58s");
  await home.advance("5m");
  assert.deepEqual(minutes(), [5, 35, 45]);
});

restarted("cheapest_hours", "the prices outlast a feed that is down", async (home, restart) => {
  const asked: string[] = [];
  home.onFetch(({ method }) => (asked.push(method), new Response("", { status: 503 })));
  await restart("1m");
  assert.deepEqual([changes(home.relay("boiler")), asked], [["OFF", "ON"], []]);
}, `${MONDAY}02:10Z`);

restarted("alarm", "it stays armed, and stays pending", async (home, restart) => {
  await home.sendEvent("alarm/set", "arm");
  await restart("1h");
  await restart("1m");
  await home.zigbee("door", { contact: false });
  await restart("10s");
  await home.advance("17s");
  assert.equal(home.getProperty("alarm/state"), "pending");
  await home.advance("1s");
  const states = ["disarmed", "arming", "armed", "pending", "triggered"];
  assert.deepEqual(changes(home.published("alarm/state")), states);
  assert.deepEqual(changes(home.relay("siren")), ["OFF", "ON"]);
});

restarted("leak", "each leak shuts the valve, with one notice", async (home, restart) => {
  for (const water_leak of [true, null, true]) await home.zigbee("sink", { water_leak });
  await restart("1m");
  assert.deepEqual([home.commands("valve"), home.notices().length], [["OFF", "OFF"], 1]);
  await home.zigbee("sink", { water_leak: false });
  await restart("1h");
  await home.zigbee("sink", { water_leak: true });
  assert.deepEqual([home.commands("valve"), home.notices().length], [["OFF", "OFF", "OFF"], 2]);
});

restarted("irrigation", "it decides once a day, even if late", async (home, restart) => {
  const sent = () => changes(home.published("zigbee2mqtt/garden/set/state", TEXT)).join();
  await restart("10m");
  await home.zigbee("soil", { soil_moisture: 60 });
  await restart("5m");
  assert.equal(sent(), "OFF,ON");
  await home.advance("5m");
  assert.equal(sent(), "OFF,ON,OFF");
  await restart("23h50m");
  await home.zigbee("soil", { soil_moisture: 20 });
  await home.advance("1h");
  assert.equal(sent(), "OFF,ON,OFF");
}, `${MONDAY}05:55`);

restarted("mailbox", "the count starts again after a midnight away", async (home, restart) => {
  const open = async () => {
    for (const contact of [false, null, false, true]) await home.zigbee("mailbox", { contact });
  };
  for (const gap of ["1h", "12h", "1m"]) await open().then(() => restart(gap));
  assert.deepEqual(changes(home.published("mailbox/openings-today")), [0, 1, 2, 0, 1]);
  assert.equal(home.notices().length, 2);
});
