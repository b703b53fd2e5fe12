import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { startHouse } from "../shell/house.ts";

const numbers = (length: number) => Array.from({ length }, (_, i) => `${i}`);

mosquittoTest("set retains, send does not, delete clears, and none of them registers", async () => {
  await using house = await startHouse();
  await using seen = await house.watch("a/#", "meta/clients/+");
  assert.equal(await house.ok(["set", "a/kept", '{"on": true}']), "");
  await house.ok(["set", "a/gone"]);
  await house.ok(["send", "a/bell", "-c", "2"]);
  await house.ok(["delete", "a/gone"]);
  await seen.caughtUp();
  assert.deepEqual(seen.messages.map(({ topic, payload }) => `${topic} ${payload}`), [
    'a/kept {"on": true}',
    "a/gone null",
    "a/bell null",
    "a/bell null",
    "a/gone ",
  ]);
  assert.deepEqual(await house.retained("#"), { "a/kept": '{"on": true}' });
});

mosquittoTest(
  "negative numbers, long integers and raw text arrive as they were typed",
  async () => {
    await using house = await startHouse();
    await using seen = await house.watch("t");
    const values = ["-1", "-2.5E3", "9007199254740993"];
    for (const value of values) await house.ok(["set", "t", value]);
    await house.ok(["send", "--raw", "t", " ON "]);
    await house.ok(["send", "--raw", "t", "-"], "é one\r\n two\n");
    await seen.caughtUp();
    assert.deepEqual(seen.payloads("t"), [...values, " ON ", "é one", " two"]);
  },
);

mosquittoTest("a bad command line says what to change, and publishes nothing", async () => {
  await using house = await startHouse();
  await using seen = await house.watch("#");
  const cases: [string[], RegExp][] = [
    [["set", "t", "on"], /"on", is not JSON: write a string as '"on"', or add --raw/],
    [["set", "t", "-.5"], /"-.5", is not JSON: write -0.5, or add --raw/],
    [["set", "t", "False"], /"False", is not JSON: write false, or add --raw/],
    [["send", "t", "{on: 1}"], /keys and strings in double quotes/],
    [["set", "t", "[NaN]"], /null in place of NaN/],
    [["set", "t", "[-inf]"], /null in place of NaN/],
    [["set", "--raw", "t", ""], /use delete/],
    [["delete", "a/#"], /"a\/#" has a wildcard/],
    [["set", "", "1"], /not empty/],
    [["set", "t", "1", "-r"], /needs a description/],
    [["set", "t", "1", "-D"], /add --register/],
    [["set", "t", "1", "-rD", "-d", "T.", "-U", "0"], /contradict/],
    [["send", "t", "-c", "-1"], /--count must be a whole number/],
    [["send", "t", "-C", "a/b"], /--client-id must be a name/],
  ];
  for (const [args, message] of cases) await house.fails(args, 2, message);
  await seen.caughtUp();
  assert.deepEqual(seen.messages, []);
});

for (const command of ["set", "send"]) {
  mosquittoTest(`10,000 lines piped to ${command} all arrive, in order`, async () => {
    // The queue is for the witness, which may be slower than the command.
    await using house = await startHouse("max_queued_messages 20000");
    await using seen = await house.watch("n");
    await house.ok([command, "n", "-"], numbers(10_000).join("\n"));
    await seen.sees("n", "9999");
    assert.deepEqual(seen.payloads("n"), numbers(10_000));
  });
}

mosquittoTest(
  "a bad line is named by number, after the lines before it are delivered",
  async () => {
    await using house = await startHouse();
    await using seen = await house.watch("n");
    const input = `${numbers(50).join("\n")}\n\noops\n51\n`;
    await house.fails(["set", "n", "-"], 2, /Line 52 .*"oops", is not JSON/, input);
    await house.fails(
      ["set", "n", "-"],
      2,
      /Line 1 .* not valid UTF-8/,
      Uint8Array.of(34, 233, 34),
    );
    await seen.caughtUp();
    assert.deepEqual(seen.payloads("n"), numbers(50));
  },
);

mosquittoTest("each line is sent as it comes, and --count ends an open pipe", async () => {
  await using house = await startHouse();
  await using seen = await house.watch("n");
  await using child = house.launch(["send", "n", "-", "-c", "2"], true);
  await child.write("1\n");
  await seen.sees("n", "1");
  await child.write("2\n3\n");
  assert.equal((await child.finished()).code, 0);
  await seen.caughtUp();
  assert.deepEqual(seen.payloads("n"), ["1", "2"]);
});

mosquittoTest("values piped to set while the broker is away are not merged", async () => {
  await using house = await startHouse("log_type debug");
  await using child = house.launch(["set", "n", "-", "-t", "0"], true);
  await child.write("0\n");
  await until(() => house.log.includes("Sending PUBCOMP to qth-yarp"));
  await house.stop();
  await child.printed(/Lost the connection/);
  await child.write("11\n222\n3333\n");
  await child.endInput();
  await house.start();
  assert.equal((await child.finished()).code, 0);
  const sizes = () => [...house.log.matchAll(/Received PUBLISH .*'n', \.+ \(([2-4]) bytes/g)];
  await until(() => sizes().at(-1)?.[1] === "4");
  assert.deepEqual(sizes().map(([, size]) => size), ["2", "3", "4"]);
});

mosquittoTest("a write that the broker refuses fails, even while stdin stays open", async () => {
  using folder = tempFolder({ acl: "topic read #\n" });
  await using house = await startHouse(`acl_file ${folder.at("acl")}`);
  await house.fails(["set", "locked", "1"], 1, /^[^\n]*"locked" was refused[^\n]*\n$/);
  await house.fails(["set", "locked", "1", "-r", "-d", "L."], 1, /was refused/);
  await using child = house.launch(["send", "locked", "-"], true);
  await child.write("1\n");
  assert.equal((await child.finished()).code, 1);
});

mosquittoTest("a writer whose message is never acknowledged does not exit 0", async () => {
  await using house = await startHouse("log_type debug");
  await using child = house.launch(["send", "n", "-", "-t", "3", "-f"], true);
  await child.write("1\n");
  await until(() => house.log.includes("Sending PUBCOMP to qth-yarp"));
  void house.stop("SIGSTOP");
  await child.write("2\n");
  await child.endInput();
  const { code, stderr } = await child.finished();
  assert.match(
    stderr,
    new RegExp(`127.0.0.1:${house.port} did not answer within 3 s.* first 1 of the values`),
  );
  assert.equal(code, 1);
});
