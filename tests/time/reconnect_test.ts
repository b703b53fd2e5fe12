import assert from "node:assert/strict";
import { Client, getProperty, heldFor, hold, NoValue, staleAfter } from "../../mod.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { MINUTE, virtualTime } from "./rig.ts";

mosquittoTest("a retained value sets off no hold, and a reconnect resets no timer", async () => {
  await using broker = await startMosquitto();
  await using proxy = await startProxy(broker);
  await broker.publish("door", "true", { retain: true });
  await using qthClient = new Client("timers", null, { host: "127.0.0.1", port: proxy.port });
  const door = getProperty<boolean>("door", NoValue, { qthClient });
  const marker = getProperty<number>("marker", NoValue, { qthClient });

  // The client keeps real time, and only the timed Values are on this clock.
  const clock = virtualTime();
  const timed = [heldFor(door, "5m"), staleAfter(door, "5m"), hold(door, "1h")];
  clock[Symbol.dispose]();
  await until(() => door.value === true);
  clock.advance(4 * MINUTE);

  await proxy.down();
  await until(() => qthClient.connected.value === false);
  await proxy.up();
  await qthClient.ensureConnected();
  await qthClient.setProperty("marker", 1);
  await until(() => marker.value === 1);

  assert.deepEqual(timed.map(({ value }) => value), [false, true, false]);
  clock.advance(MINUTE);
  assert.deepEqual(timed.map(({ value }) => value), [true, NoValue, false]);
});
