import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { Child, CLI, cli } from "../../support/process.ts";
import { until } from "../../support/until.ts";
import { startHouse } from "../shell/house.ts";

mosquittoTest(
  "each command registers its own side of a topic, until it is interrupted",
  async () => {
    await using house = await startHouse();
    await using seen = await house.watch("meta/clients/+");
    const cases = [
      [["get", "t"], "PROPERTY-N:1", "SIGINT", 130],
      [["set", "t", "-"], "PROPERTY-1:N", "SIGINT", 130],
      [["watch", "t"], "EVENT-N:1", "SIGTERM", 143],
      [["send", "t", "-"], "EVENT-1:N", "SIGINT", 130],
    ] as const;
    for (const [args, behaviour, signal, code] of cases) {
      const at = `meta/clients/${args[0]}`;
      // The will is too slow to be what unregisters.
      const flags = [
        "-r",
        "-d",
        "T.",
        "-C",
        args[0],
        "--will-delay",
        "1h",
        "--session-expiry",
        "1h",
      ];
      await using child = house.launch([...args, ...flags], true);
      const payload = await until(() => seen.payloads(at).find((text) => text.includes('"t"')));
      assert.deepEqual(JSON.parse(payload).topics, { t: { behaviour, description: "T." } });
      assert.deepEqual([await child.stop(signal), child.stderr], [code, ""]);
      assert.deepEqual(await house.retained(at), {});
    }
  },
);

mosquittoTest("the registrar acts on -U and -D when the command ends", async () => {
  await using house = await startHouse();
  await using _registrar = await house.registrar();
  await using seen = await house.watch("a/#");
  await using child = house.launch(["set", "a/here", "true", "-c0", "-rD", "-d", "Here."]);
  await seen.sees("a/here", "true");
  await house.ok(["send", "a/bell", "1", "-r", "-d", "Bell.", "-U", "-5"]);
  await seen.sees("a/bell", "-5");
  assert.deepEqual(seen.payloads("a/here"), ["true"]);
  await child.stop("SIGINT");
  await seen.sees("a/here", "");
  assert.deepEqual(seen.payloads("a/bell"), ["1", "-5"]);
});

mosquittoTest("-U keeps its digits, and warns where no registrar would act on it", async () => {
  await using house = await startHouse();
  await using seen = await house.watch("meta/clients/+");
  const { code, stderr } = await house.run([
    "set",
    "t",
    "-r",
    "-d",
    "T.",
    "-U",
    "9007199254740993",
  ]);
  assert.match(stderr, /No registrar is running/);
  assert.equal(code, 0);
  await until(() => seen.messages.some((m) => m.payload.includes(":9007199254740993}")));
});

mosquittoTest("a property is not used as an event, nor the reverse, without --force", async () => {
  await using house = await startHouse();
  await house.register("hall", { light: "PROPERTY-N:1", bell: "EVENT-N:1" });
  await using seen = await house.watch("light", "bell");
  for (const command of ["send", "watch"]) {
    await house.fails(
      [command, "light"],
      1,
      /"light" is registered as PROPERTY-N:1 by "hall".*--force/,
    );
  }
  for (const command of ["get", "set", "delete"]) {
    await house.fails([command, "bell"], 1, /"bell" is registered as EVENT-N:1.*--force/);
  }
  await house.ok(["send", "-f", "light", "1"]);
  await house.ok(["set", "--force", "bell", "2"]);
  assert.equal(await house.ok(["get", "-f", "bell"]), "2\n");
  await seen.caughtUp();
  assert.deepEqual(seen.messages.map(({ payload }) => payload), ["1", "2"]);
});

mosquittoTest("a topic alone gets, sets, watches or sends, as it is registered", async () => {
  await using house = await startHouse();
  await house.register("hall", {
    "h/light": "PROPERTY-N:1",
    "h/heat": "PROPERTY-1:N",
    "h/bell": "EVENT-N:1",
    "h/button": "EVENT-1:N",
  });
  await house.retain("h/heat", "19");
  await using seen = await house.watch("h/bell");
  await house.ok(["h/light", "-3"]);
  assert.equal(await house.ok(["h/light"]), "-3\n");
  assert.equal(await house.ok(["h/heat"]), "19\n");
  await house.fails(["h/heat", "20"], 1, /PROPERTY-1:N.*use set/);
  await house.ok(["h/bell"]);
  await seen.sees("h/bell", "null");
  await using child = house.launch(["-c", "1", "h/button"]);
  await house.subscribed("h/button");
  await house.publish("h/button", "true");
  assert.equal((await child.finished()).stdout, "true\n");
  assert.deepEqual(await house.retained("h/#"), { "h/light": "-3", "h/heat": "19" });
});

mosquittoTest(
  "a topic alone is a property if it has a value, and is otherwise not guessed",
  async () => {
    await using house = await startHouse();
    await house.retain("lamp", "1");
    await house.retain("sett", "1");
    await house.register("a", { both: "PROPERTY-N:1" });
    await house.register("b", { both: "EVENT-N:1" });
    await house.ok(["lamp", "2"]);
    await house.fails(["new/topic", "2"], 1, /not registered and has no value: use set or send/);
    await house.fails(["publish", "2"], 1, /"publish" is not a command/);
    await house.fails(["both", "2"], 1, /more than one way/);
    await house.fails(["sett", "2"], 2, /Did you mean set\?/);
    await house.fails(["heating.ts"], 2, /put the command run before it/);
    assert.deepEqual(await house.retained("+"), { lamp: "2", sett: "1" });
  },
);

mosquittoTest("with -r and no value, what is piped in is written, or else null", async () => {
  await using house = await startHouse();
  await using seen = await house.watch("t/#");
  using folder = tempFolder({ readings: "21\r\n22\r\n" });
  const registered = ["-r", "-d", "Temp."];
  await house.ok(["set", ...registered, "t/pipe"], "21\n22\n");
  await house.ok(["send", "-0", ...registered, "t/events"], "21\n22");
  await house.ok(["set", ...registered, "t/given", "5"], "21\n");
  await house.ok(["set", "t/unregistered"], "21\n");
  await house.ok(["send", "-c2", ...registered, "t/empty"], "");
  await house.ok(["set", ...registered, "t/none"]);
  const words = [Deno.execPath(), ...CLI, "set", ...registered, "t/file"];
  await new Child("sh", ["-c", '"$@" < readings', "sh", ...words], {
    env: house.env,
    cwd: folder.path,
  })
    .finished();
  await house.fails(["set", ...registered, "t/bad"], 2, /Line 1 of standard input/, "warm\n");
  await using stays = house.launch(["set", "-0", ...registered, "t/stays"]);
  await seen.sees("t/stays", "null");
  assert.equal(await stays.stop("SIGINT"), 130);
  assert.deepEqual(
    seen.messages.map(({ topic, payload }) => `${topic.slice(2)} ${payload}`).join(),
    "pipe 21,pipe 22,events 21,events 22,given 5,unregistered null,empty null,empty null," +
      "none null,file 21,file 22,stays null",
  );
});

mosquittoTest("no command goes above the user's QoS, and -U keeps its spelling", async () => {
  await using house = await startHouse("log_type all");
  const qos = ["--qos", "1"];
  const env = { ...house.env, QTH_QOS: "1" };
  await using registrar = cli(["registrar"], { env });
  await using recorder = cli(["record", "t"], { env });
  await Promise.all([registrar.printed(/is running/), recorder.printed(/Recording/)]);
  await using watcher = house.launch(["get", "-0", "t", ...qos]);
  await house.ok(["set", "t", "1", ...qos, "-r", "-d", "T.", "-U", "20.0"]);
  await watcher.printed(/^20\.0$/m);
  await house.ok(["delete", "t", ...qos]);
  await house.ok(["ls", "-l", ...qos]);
  assert.match(house.log, /Received PUBLISH .* q1, /);
  assert.doesNotMatch(house.log, / q2, |\(QoS 2\)|Will message .*q2/);
});
