import assert from "node:assert/strict";
import { NoValue } from "qth-yarp";
import { example, MONDAY, prices } from "./house.ts";

Deno.test("open window: a radiator that is off is never turned on", async () => {
  await using home = await example("open_window");
  await home.zigbee("window", { contact: true });
  await home.zigbee("radiator", { system_mode: "off" });
  for (const contact of [false, null, true]) await home.zigbee("window", { contact });
  assert.deepEqual(home.published("zigbee2mqtt/#"), []);
});

Deno.test("open window: the radiator pauses, goes back to its mode, and is then left alone", async () => {
  await using home = await example("open_window");
  await home.zigbee("window", { contact: false });
  for (const mode of ["auto", "heat"]) {
    await home.zigbee("radiator", { system_mode: mode });
    await home.zigbee("window", { contact: false });
    await home.zigbee("radiator", { system_mode: "off" });
    await home.zigbee("window", { contact: true });
    await home.zigbee("radiator", { system_mode: mode });
  }
  await home.zigbee("radiator", { system_mode: "off" }); // Summer has come.
  for (const contact of [false, true]) await home.zigbee("window", { contact });
  await home.advance("1h");
  assert.deepEqual(home.commands("radiator", "system_mode"), ["off", "auto", "off", "heat"]);
});

Deno.test("bathroom fan: a jump after 50 silent minutes starts it, and a slow drift does not", async () => {
  await using home = await example("bathroom_fan");
  await home.zigbee("fan", { state: "OFF" });
  for (let humidity = 45; humidity <= 60; humidity++) {
    await home.advance("20m");
    await home.zigbee("bath", { humidity });
  }
  await home.advance("50m");
  assert.deepEqual(home.commands("fan"), ["OFF"]);
  await home.zigbee("bath", { humidity: 85 });
  await home.zigbee("fan", { state: "ON" });
  await home.advance("10m");
  await home.zigbee("bath", { humidity: 71 });
  assert.deepEqual(home.commands("fan"), ["OFF", "ON"]);
  await home.zigbee("bath", { humidity: 62 });
  assert.deepEqual(home.commands("fan"), ["OFF", "ON", "OFF"]);
});

Deno.test("heating schedule: the setpoint is sent at a first start, and at each boundary", async () => {
  await using home = await example("heating_schedule", { start: "2026-01-09T18:00" });
  const sent = () => home.commands("radiator", "occupied_heating_setpoint");
  assert.deepEqual(sent(), [21]);
  await home.advance("13h59m");
  assert.deepEqual(sent(), [21, 16]);
  await home.advance("1m");
  assert.deepEqual(sent(), [21, 16, 21]);
});

Deno.test("energy today: 100, 105, 0, 1 gives 6, and midnight gives 0", async () => {
  await using home = await example("energy_today");
  assert.equal(home.getProperty("energy/today-kwh"), NoValue);
  for (const Total of [100, 105, 0, 1]) await home.energy("meter", { Total });
  await home.advance("12h");
  await home.energy("meter", { Total: 1.2 });
  assert.deepEqual(home.published("energy/today-kwh"), [0, 5, 5, 6, 0, 0.2]);
});

Deno.test("energy from power: a plug that dies at 2 kW stops adding", async () => {
  await using home = await example("energy_from_power");
  for (let i = 0; i < 12; i++) {
    await home.energy("heater", { Power: 2000 });
    await home.advance("5m");
  }
  assert.equal(home.getProperty("energy/heater-kwh"), 2);
  await home.advance("24h");
  await home.energy("heater", { Power: 0 });
  assert.equal(home.getProperty("energy/heater-kwh"), 2.033);
});

/** A feed that answers as `feed` does, and a push service that notes what it is sent. */
function servers(feed: () => Response, pushes: string[] = []) {
  return async (request: Request) => {
    if (request.method !== "POST") return feed();
    pushes.push(await request.text());
    return new Response();
  };
}

Deno.test("cheapest hours: a slow feed gives three hours of heat, and one push", async () => {
  const pushes: string[] = [];
  await using home = await example("cheapest_hours", {
    start: `${MONDAY}01:00Z`,
    before: (home) => home.onFetch(servers(() => prices(2), pushes), { delay: "90s" }),
  });
  await home.advance("59m");
  assert.deepEqual(home.relay("boiler"), ["OFF"]);
  await home.advance("3h");
  assert.deepEqual(home.relay("boiler"), ["OFF", "ON"]);
  await home.advance("1m");
  assert.deepEqual([home.relay("boiler"), pushes], [["OFF", "ON", "OFF"], ["Power is cheap."]]);
});

Deno.test("cheapest hours: a feed that is down at the start, or answers 500, is reported and outlived", async () => {
  let feed = (): Response => {
    throw new TypeError("connection refused");
  };
  await using home = await example("cheapest_hours", {
    start: `${MONDAY}02:10Z`,
    before: (home) => home.onFetch(servers(() => feed()), { delay: "1s" }),
  });
  await assert.rejects(home.advance("10s"), /poll failed: .*connection refused/);
  feed = () => prices(2);
  await home.advance("1m");
  assert.deepEqual(home.relay("boiler"), ["OFF", "ON"]);
  feed = () => Response.json([], { status: 500 });
  await assert.rejects(home.advance("2h"), /answered 500/);
  assert.deepEqual(home.relay("boiler"), ["OFF", "ON"]);
  await assert.rejects(home.advance("1h"), /answered 500/);
  assert.deepEqual(home.relay("boiler"), ["OFF", "ON", "OFF"]);
});
