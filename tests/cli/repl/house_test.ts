import assert from "node:assert/strict";
import { complete } from "../../../cli/repl/completion.ts";
import { openRepl } from "./support.ts";

function device(name: string, ...properties: string[]) {
  const exposes = properties.map((property) => ({ type: "numeric", property, access: 1 }));
  const definition = { vendor: "Acme", model: "T1", description: "Sensor", exposes };
  return { friendly_name: name, type: "EndDevice", ieee_address: "0x01", definition };
}

/** Devices that retain nothing, and so are known only from the bridge's list. */
const HOUSE = {
  "zigbee2mqtt/bridge/devices": [
    device("bath", "humidity", "temperature", 'say "hi"'),
    device("loft/pir", "battery"),
    device("odd\u202e", "battery"),
  ],
  "house/temperature": 19,
};

Deno.test("Tab completes devices and their fields, and fields that were only heard", async () => {
  await using repl = await openRepl(HOUSE);
  await repl.enter('bath = watchEvent("zigbee2mqtt/bath"); plug = watchEvent("tele/plug")');
  await repl.fire("tele/plug", { ENERGY: { Power: 40, Total: 1 } });
  const words = async (before: string) => (await complete(repl.session, before)).words;
  const folder = ["bath", "bridge/", "loft/"].map((name) => `zigbee2mqtt/${name}`);
  assert.deepEqual(await words('getField("zigbee2mqtt/'), folder);
  assert.deepEqual(await words('h = getField("zigbee2mqtt/bath", "hu'), ["humidity"]);
  assert.deepEqual(await words('getField<number>("zigbee2mqtt/bath","s'), ['say \\"hi\\"']);
  assert.deepEqual(await words("getField('tele/plug', 'ENERGY.P"), ["ENERGY.Power"]);
  assert.deepEqual(await words('getField("nowhere", "'), []);
  assert.deepEqual(await words("bath.te"), ["temperature"]);
  assert.deepEqual(await words("1 + plug.ENERGY.T"), ["Total"]);
  assert.deepEqual(await words('watchEvent("zigbee2mqtt/loft/pir").'), ["battery"]);
});

Deno.test(".ls shows devices", async () => {
  await using repl = await openRepl(HOUSE);
  assert.match(
    await repl.enter(".ls zigbee2mqtt"),
    /^bath +DEVICE .*Acme.*\nbridge\/ +DIRECTORY\nloft\/ +DIRECTORY\nodd\\u202e +DEVICE/,
  );
  assert.match(await repl.enter(".ls zigbee2mqtt/loft"), /^pir +DEVICE/);
});

Deno.test("a topic that nobody has gets the one that it is close to", async () => {
  await using repl = await openRepl(HOUSE);
  assert.equal(
    await repl.enter('c = getProperty("house/temprature", 0) + 1'),
    'c = 1\nNothing is known of "house/temprature"; did you mean "house/temperature"?',
  );
  assert.match(await repl.enter('getField("zigbee2mqtt/bth", "x")'), /mean "zigbee2mqtt\/bath"/);
  for (
    const line of [
      'getProperty("house/temperature")',
      'watchEvent("zigbee2mqtt/bath")',
      'watchEvent("garden/gate")',
      'getProperties("house/+")',
      'sendEvent("house/temperatures", new Value()); watchEvent("house/temperatures")',
    ]
  ) {
    assert.doesNotMatch(await repl.enter(line), /did you mean/);
  }
});
