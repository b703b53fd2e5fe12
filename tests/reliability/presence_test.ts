/** What a client leaves behind, and what it says when nobody will act on that. */

import assert from "node:assert/strict";
import { refuseMqtt5 } from "../support/proxy.ts";
import { guarantee, logged } from "./rig.ts";

const HEATER = `for (const name of ["heater", "pump"]) {
  setProperty(name, true, { register: true, description: "On.", onUnregister: false });
}`;

guarantee("onUnregister warns once if there is no registrar, and not if there is", async (rig) => {
  const alone = await rig.run(HEATER);
  await logged(alone, /No registrar is connected, so the onUnregister of "heater"/);
  await alone.stop();
  assert.equal(alone.stderr.match(/No registrar/g)!.length, 1);
  await rig.registrar();
  const attended = await rig.run(HEATER);
  await attended.stop(); // A warning that is on its way is given on closing.
  assert.doesNotMatch(attended.stderr, /No registrar/);
});

guarantee("QTH_QOS is the QoS of everything that a script sends", async (rig) => {
  const levels = new Set<number>();
  rig.proxy.rule = (packet) => {
    if (packet.type === "publish") levels.add(packet.bytes[0] >> 1 & 3);
    return refuseMqtt5(packet);
  };
  const script = await rig.run(HEATER, { env: { ...rig.proxy.env, QTH_QOS: "1" } });
  assert.equal(await script.stop(), 0);
  assert.equal(Math.max(...levels), 1);
});

guarantee("an unregistered property is put back if it is missing, and only then", async (rig) => {
  const script = await rig.run(
    `for (const name of ["missing", "changed"]) setProperty("home/" + name, 1);
     const gone = setProperty("home/disposed", 1);
     client.connected.onValueChanged((up) => up || gone.dispose());`,
  );
  await (await rig.watch("home/#")).sees("home/disposed", "1");
  await rig.proxy.down();
  await logged(script, /Lost/);
  await rig.broker.stop();
  await rig.broker.start();
  await rig.broker.publish("home/changed", "2", { retain: true });
  await rig.proxy.up();
  await (await rig.watch("home/#")).sees("home/missing", "1");
  await script.stop();
  assert.deepEqual(await rig.broker.retained("home/#"), {
    "home/missing": "1",
    "home/changed": "2",
  });
});
