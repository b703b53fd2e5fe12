import assert from "node:assert/strict";
import { tempFolder } from "../support/folder.ts";
import { freePort } from "../support/ports.ts";
import { cli } from "../support/process.ts";

Deno.test("in a replay, each real fetch of poll is answered at the time that it was made", async () => {
  let asked = 0;
  const port = freePort();
  await using _ = Deno.serve(
    { hostname: "127.0.0.1", port, onListen() {} },
    () => Response.json(++asked),
  );
  using folder = tempFolder({
    "a.ts": `import { poll, runForever, sendEvent } from "qth-yarp";
      sendEvent("out", poll(async () => (await fetch("http://127.0.0.1:${port}/")).json(), "1h"));
      await runForever();`,
    "log.jsonl": ["18:00", "20:30"]
      .map((time) =>
        `{"time":"2026-01-31T${time}:00.000Z","topic":"in","value":1,"retain":false}\n`
      ).join(""),
  });
  const args = [
    folder.at("a.ts"),
    "--replay",
    folder.at("log.jsonl"),
    `--allow-net=127.0.0.1:${port}`,
  ];
  const { stdout, stderr } = await cli(["run", ...args]).finished();
  const sent = stdout.trim().split("\n").filter(Boolean).map((line) => JSON.parse(line));
  assert.deepEqual(sent.map(({ time, value }) => `${time.slice(11, 19)} ${value}`), [
    "18:00:00 1",
    "19:00:00 2",
    "20:00:00 3",
  ], stderr);
});
