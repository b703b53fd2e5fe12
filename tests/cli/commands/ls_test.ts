import assert from "node:assert/strict";
import { Client } from "../../../mod.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { startHouse } from "../shell/house.ts";

mosquittoTest("ls shows the registrar's listings, short, long, recursive and as JSON", async () => {
  await using house = await startHouse();
  await house.register("hub", {
    "shed/heat": "PROPERTY-1:N",
    "shed/door": "EVENT-1:N",
    "shed/door/open": "PROPERTY-1:N",
  });
  await house.retain("shed/heat", "19.5");
  await house.retain("shed/stray", "ON");
  await using _registrar = await house.registrar();
  await until(async () => Object.keys(await house.retained("meta/ls/shed/#")).length === 2);

  assert.equal(await house.ok(["ls"]), "meta/\nshed/\n");
  assert.deepEqual((await house.ok(["ls", "-a", "shed"])).split("\n").sort(), [
    "",
    "door",
    "door/",
    "heat",
    "stray",
  ]);
  const long = await house.ok(["ls", "-lR", "shed/"]);
  assert.match(long, /^shed\/:\n/);
  assert.match(long, /^heat {3}PROPERTY-1:N {2}hub {2}19\.5 {2}About shed\/heat\.$/m);
  assert.match(long, /^door {3}EVENT-1:N {5}hub {2}- {5}About shed\/door\.$/m);
  assert.match(long, /\n\nshed\/door\/:\nopen .*\n$/);
  assert.doesNotMatch(long, /stray/);
  assert.match(await house.ok(["ls", "-l", "shed/heat"]), /^heat .* 19\.5 .*\n$/);

  const listings = await house.retained("meta/ls/shed/#");
  const shed = JSON.parse(listings["meta/ls/shed/"]);
  assert.deepEqual(JSON.parse(await house.ok(["ls", "-j", "shed"])), shed);
  assert.deepEqual(JSON.parse(await house.ok(["ls", "-jRp", "shed"])), {
    "shed/": shed,
    "shed/door/": JSON.parse(listings["meta/ls/shed/door/"]),
  });
  await house.fails(["ls", "attic"], 1, /Nothing is registered in "attic"/);
  await house.fails(["ls", "shed/#"], 2, /wildcard/);
});

mosquittoTest(
  "without a registrar, ls says so and ignores the listings of a dead one",
  async () => {
    await using house = await startHouse();
    await house.retain("meta/ls/a/", '{"ghost": [{"behaviour": "EVENT-1:N"}]}');
    await house.retain("a/lamp", "true");
    await house.retain("a/room/heat", "19");
    await house.register("hall", { "a/bell": "EVENT-1:N" });
    assert.deepEqual(await house.run(["ls", "a"]), {
      code: 0,
      stdout: "bell\nlamp\nroom/\n",
      stderr: "qth-yarp: No registrar is running, so these are the retained topics.\n",
    });
    await house.ok(["set", "a/ghost", "1"]);
    await house.fails(["ls", "b"], 1, /There is no directory or topic "b"/);
  },
);

mosquittoTest("ls and get see more retained topics than the broker will queue", async () => {
  await using house = await startHouse();
  await using client = new Client("filler", null, house.options);
  await Promise.all(Array.from({ length: 3000 }, (_, i) => client.setProperty(`many/${i}`, i)));
  for (const args of [["ls", "many"], ["get", "many/+"]]) {
    assert.equal((await house.run(args)).stdout.split("\n").length, 3001);
  }
});
