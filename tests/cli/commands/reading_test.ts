import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest } from "../../support/mosquitto.ts";
import { Child, CLI, cli } from "../../support/process.ts";
import { until } from "../../support/until.ts";
import { startHouse } from "../shell/house.ts";

/** Runs a line of `sh` in which `"$@"` is the CLI. */
function sh(line: string, env: Record<string, string>): Child {
  return new Child("sh", ["-c", line, "sh", Deno.execPath(), ...CLI], { env });
}

mosquittoTest("get prints one inert line of JSON, with every digit kept", async () => {
  await using house = await startHouse();
  await house.retain("t", '{\n "id": 9007199254740993, "s": "a b\u009b\u202e"\n}\n');
  assert.equal(await house.ok(["get", "t"]), '{"id":9007199254740993,"s":"a b\\u009b\\u202e"}\n');
  assert.equal(
    await house.ok(["get", "-p1", "t"]),
    '{\n  "id": 9007199254740993,\n  "s": "a b\\u009b\\u202e"\n}\n',
  );
});

mosquittoTest("a wildcard adds the topic, and what is not JSON is reported on stderr", async () => {
  await using house = await startHouse();
  await house.retain("a/z z", "1");
  await house.retain("a/b", '"x"');
  assert.equal(await house.ok(["get", "a/+"]), 'a/b\t"x"\na/z z\t1\n');
  await house.retain("a/c", "ON\x1b[2J");
  const { code, stdout, stderr } = await house.run(["get", "a/#"]);
  assert.deepEqual([code, stdout], [1, 'a/b\t"x"\na/z z\t1\n']);
  assert.match(stderr, /"a\/c": "ON\\u001b\[2J" is not JSON; add --raw/);
});

mosquittoTest(
  "--raw into a pipe is byte for byte, and large output is written in full",
  async () => {
    await using house = await startHouse();
    using folder = tempFolder();
    const bytes = Uint8Array.from({ length: 3_000_000 }, (_, i) => i % 251 * 7);
    await house.retain("image", bytes);
    const { stderr } = await sh(`"$@" get --raw image | cat > "${folder.at("out")}"`, house.env)
      .finished();
    assert.equal(stderr, "");
    assert.ok(Deno.readFileSync(folder.at("out")).toHex() === `${bytes.toHex()}0a`);
  },
);

mosquittoTest("a missing property fails by name, unless it comes within --timeout", async () => {
  await using house = await startHouse();
  await house.fails(["get", "a/none"], 1, /"a\/none" has no value\./);
  await house.fails(["get", "a/#"], 1, /No property matches "a\/#"/);
  await house.fails(["get", "a/none", "-t", "2"], 1, /"a\/none" has no value after 2 s/);
  await using child = house.launch(["get", "a/late", "-t", "0"]);
  await house.subscribed("a/late");
  await house.retain("a/late", "7");
  assert.deepEqual(await child.finished(), { code: 0, stdout: "7\n", stderr: "" });
});

mosquittoTest("get --count follows changes, and tells of a deletion on stderr", async () => {
  await using house = await startHouse();
  await house.retain("t", "1");
  await using child = house.launch(["get", "t", "-c", "3"]);
  await child.printed(/1\n/);
  for (const payload of ["1", "", "2", "3"]) await house.retain("t", payload);
  assert.deepEqual(await child.finished(), {
    code: 0,
    stdout: "1\n1\n2\n",
    stderr: 'qth-yarp: "t" was deleted.\n',
  });
});

mosquittoTest(
  "watch prints events but no retained message, and skips what is not JSON",
  async () => {
    await using house = await startHouse();
    await house.retain("e/old", "0");
    await using child = house.launch(["watch", "e/#", "-c", "3"]);
    await house.subscribed("e/#");
    for (const payload of ["[1, 2]", "oops", "", "NaN"]) await house.publish("e/bell", payload);
    const { code, stdout, stderr } = await child.finished();
    assert.deepEqual([code, stdout], [0, "e/bell\t[1,2]\ne/bell\tnull\ne/bell\tNaN\n"]);
    assert.match(stderr, /"oops" is not JSON/);
    await house.fails(["watch", "e/old", "-t", "2"], 1, /No event came on "e\/old" after 2 s/);
  },
);

mosquittoTest("watch carries on after the broker restarts", async () => {
  await using house = await startHouse();
  await using child = house.launch(["watch", "-1", "e"]);
  await house.subscribed("e");
  await house.stop();
  await child.printed(/Lost the connection/);
  await house.start();
  await house.subscribed("e");
  await house.publish("e", "1");
  const { code, stdout } = await child.finished();
  assert.deepEqual([code, stdout], [0, "1\n"]);
});

mosquittoTest("watch ends quietly, and unregisters, when its reader has gone", async () => {
  await using house = await startHouse();
  await using child = sh(`{ "$@" watch -r -d E. e; echo "exit $?" >&2; } | head -1`, house.env);
  await until(async () => (await house.publish("e", "1"), child.code !== undefined));
  assert.deepEqual([child.stdout, child.stderr], ["1\n", "exit 0\n"]);
  assert.deepEqual(await house.retained("#"), {});
});

Deno.test("an unreachable broker is named, at once or after --timeout", async () => {
  const port = freePort();
  const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${port}` };
  for (const args of [["ls"], ["set", "t", "1"], ["watch", "t"], ["a/b"], ["get", "t", "-t1"]]) {
    const { code, stdout, stderr } = await cli(args, { env }).finished();
    assert.match(stderr, new RegExp(`^[^\n]*127.0.0.1:${port}: nothing is listening there.\n$`));
    assert.deepEqual([code, stdout], [1, ""]);
  }
});

Deno.test("a server that accepts and stays silent is given up after --timeout", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = server.addr;
  const { code, stderr } = await cli(["-H", "127.0.0.1", "-P", `${port}`, "get", "t", "-t", "0.5"])
    .finished();
  assert.match(stderr, new RegExp(`127.0.0.1:${port} did not answer within 0.5 s`));
  assert.equal(code, 1);
});

mosquittoTest("a refused login fails at once, however long the time-out", async () => {
  await using house = await startHouse("allow_anonymous false");
  await house.fails(["get", "t", "-t", "0"], 1, /refused the login/);
});
