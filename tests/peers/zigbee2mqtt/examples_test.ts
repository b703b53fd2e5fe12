/** Three examples, from a radio frame to a radio command, through Zigbee2MQTT and Mosquitto. */

import assert from "node:assert/strict";
import { startMosquitto } from "../../support/mosquitto.ts";
import { denoRun, ROOT } from "../../support/process.ts";
import { until } from "../../support/until.ts";
import { startZigbee2mqtt, zigbeeTest } from "./rig.ts";

const ON_VIRTUAL_TIME = new URL("on_virtual_time.ts", import.meta.url).href;

/** Starts the broker, the bridge, and an example that reads the topic of `device`. */
async function house(example: string, device: string) {
  await using stack = new AsyncDisposableStack();
  const broker = stack.use(await startMosquitto());
  const zigbee = stack.use(await startZigbee2mqtt(broker));
  const env = { ...broker.env, EXAMPLE: `${ROOT}examples/${example}.ts` };
  const script = stack.use(denoRun(ON_VIRTUAL_TIME, { env, stdin: true }, ["-A"]));
  const count = (line: string) => script.lines.filter((each) => each === line).length;
  const oneMore = async (line: string, cause: () => Promise<void>) => {
    const before = count(line);
    await cause();
    await until(() => count(line) > before, () => `${line}, after ${script.stderr}`);
  };
  await script.printed(/^ready$/m);
  const running = stack.move();
  return {
    broker,
    zigbee,
    /** Sends a radio frame, and waits until the script has heard of it. */
    report: (frame: Parameters<typeof zigbee.report>[0]) =>
      oneMore(`heard ${device}`, () => zigbee.report(frame)),
    advance: (duration: string) => oneMore("advanced", () => script.write(`${duration}\n`)),
    /** Waits until the script has heard from the fan this many times. */
    confirmed: (times: number) => until(() => count("heard fan") >= times, () => script.stderr),
    /** The names of a device's commands, once there are `count` of them. */
    async commands(name: string, count: number) {
      await zigbee.received(name, count);
      assert.doesNotMatch(script.stderr, /qth-yarp: (?!Connected)/);
      return zigbee.commands(name).map(({ command }) => command);
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

zigbeeTest("the remote toggles twice, dims while held, and sets full brightness", async () => {
  await using home = await house("remote", "remote");
  for (const press of ["single", "single", "hold"] as const) await home.report(`remote ${press}`);
  await home.advance("1.2s");
  await home.report("remote release");
  await home.advance("1m");
  await home.report("remote double");
  const expected = ["toggle", "toggle", "step", "step", "step", "moveToLevelWithOnOff"];
  assert.deepEqual(await home.commands("loft/lamp", 6), expected);
  assert.equal(home.zigbee.commands("loft/lamp").at(-1)!.payload.level, 254);
});

zigbeeTest("the door blinks the lamp after 5 and 15 minutes open, and not once shut", async () => {
  await using home = await house("door_left_open", "door");
  await using phone = await home.broker.watch("phone/notice");
  await home.report("door 1");
  await home.advance("15m");
  await home.report("door 0");
  await home.advance("1h");
  assert.deepEqual(await home.commands("loft/lamp", 2), ["triggerEffect", "triggerEffect"]);
  await phone.caughtUp();
  assert.deepEqual(phone.messages.map(({ payload }) => /\d+/.exec(payload)![0]), ["5", "15"]);
});

zigbeeTest("the fan follows a jump in humidity, and the bridge confirms each command", async () => {
  await using home = await house("bathroom_fan", "bath");
  await home.confirmed(1);
  await home.report("temperature 21.5"); // The bridge says that the humidity is null.
  await home.report("humidity 55");
  await home.advance("50m");
  await home.report("humidity 80");
  await home.confirmed(2);
  await home.advance("10m");
  await home.report("humidity 56");
  await home.confirmed(3);
  await home.advance("1h");
  assert.deepEqual(await home.commands("fan", 3), ["off", "on", "off"]);
});
