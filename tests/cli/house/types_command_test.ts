import assert from "node:assert/strict";
import { formatEntry } from "../../../cli/recording/entry.ts";
import { tempFolder } from "../../support/folder.ts";
import { freePort, mosquittoTest, startMosquitto } from "../../support/mosquitto.ts";
import { CLI, cli } from "../../support/process.ts";
import { openTerminal } from "../../support/tmux.ts";
import { testWith } from "../../support/tools.ts";
import { bytes, HOUSE, typesOf } from "./support.ts";

const MESSAGES = HOUSE.map(([topic, content, retain = true]) => ({
  time: 0,
  topic,
  payload: content instanceof Uint8Array ? content : bytes(JSON.stringify(content)),
  retain,
}));

mosquittoTest(
  "types describes what is retained, or a part, in a file that run accepts",
  async () => {
    await using broker = await startMosquitto();
    const { env } = broker;
    for (const { topic, payload, retain } of MESSAGES) {
      await broker.publish(topic, payload, {
        retain,
      });
    }
    const all = await cli(["types"], { env }).finished();
    assert.equal(all.stdout, typesOf(HOUSE.filter(([, , retained = true]) => retained)));
    assert.match(all.stderr, /Described 15 topics\. .*--listen/);

    const part = await cli(["types", "porch/+", "zigbee2mqtt/bath"], { env }).finished();
    assert.deepEqual(part.stdout.match(/(?<=^ {4}").*(?=":)/gm), [
      "porch/bell",
      "zigbee2mqtt/bath",
    ]);

    using folder = tempFolder({
      "topics.ts": all.stdout,
      "a.ts": 'import "./topics.ts";\nconsole.log("ran");\nDeno.exit(0);',
    });
    const ran = await cli(["run", folder.at("a.ts")], { env }).finished();
    assert.deepEqual([ran.code, ran.stdout], [0, "ran\n"]);
  },
);

testWith("mosquitto", "mosquitto_pub", "tmux")(
  "types shows its progress while it listens, and Ctrl-C writes what it has heard",
  async () => {
    await using broker = await startMosquitto();
    using folder = tempFolder();
    await using terminal = await openTerminal({ env: { ...broker.env, OUT: folder.at("t.ts") } });
    const command = [Deno.execPath(), ...CLI].map((word) => `'${word}'`).join(" ");
    await terminal.enter(`${command} types --listen 10m > "$OUT"; echo "gave $?"`);
    await terminal.shows(/\d+ s left, 0 topics heard/);
    await broker.publish("porch/button", '{"presses":2}');
    await terminal.shows(/\d+ s left, 1 topic heard/);
    await terminal.press("C-c");
    await terminal.shows(/Described 1 topic\.\ngave 0/);
    const wanted = typesOf([["porch/button", { presses: 2 }, false]]);
    assert.equal(Deno.readTextFileSync(folder.at("t.ts")), wanted);
  },
);

mosquittoTest(
  "types stops listening when the time is up, and says if it found nothing",
  async () => {
    await using broker = await startMosquitto();
    const { code, stdout, stderr } = await cli(["types", "--listen", "10ms"], broker).finished();
    assert.deepEqual([code, stdout], [0, typesOf([])]);
    assert.match(stderr, /Found no topics/);
  },
);

Deno.test("types reads a log without a broker, and writes nothing if it fails", async () => {
  const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${await freePort()}` };
  const log = MESSAGES.map((entry) => `${formatEntry(entry)}\n`).join("");
  const read = await cli(["types", "--log", "-"], { env, stdin: log }).finished();
  assert.deepEqual([read.code, read.stdout], [0, typesOf(HOUSE)]);

  const failures = [
    [["--log", "-"], /Line 8 of "-" is bad/],
    [["--log", "-", "--listen", "1s"], /cannot go with --listen/],
    [["a/#/b"], /#/],
    [[], /127\.0\.0\.1/],
  ] as const;
  for (const [words, reason] of failures) {
    const failed = await cli(["types", ...words], { env, stdin: `${log}oops\n` }).finished();
    assert.deepEqual([failed.code > 0, failed.stdout], [true, ""]);
    assert.match(failed.stderr, reason);
  }
});
