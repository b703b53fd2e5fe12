import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { Child, ROOT } from "../../support/process.ts";
import { openRepl } from "./support.ts";

const example = (name: string) => Deno.readTextFileSync(`${ROOT}examples/${name}`);

Deno.test("every example can be pasted in, and is saved as a script that passes deno check", async () => {
  using folder = tempFolder();
  const names = [...Deno.readDirSync(`${ROOT}examples`)].map(({ name }) => name)
    .filter((name) => name.endsWith(".ts"));
  const texts = [
    ...names.map((name) => example(name).replace('"state/', `"${folder.path}/`)),
    `const pair = [1, "a"] as const
    type Later = { n: number };
    const later = JSON.parse("{}") as unknown as {
      n: number;
    }, c = getProperty("c") as number
    const sum = pair[0] + later.n + c`,
  ];
  const paths = texts.map((_, i) => folder.at(`saved${i}.ts`));
  for (const [i, text] of texts.entries()) {
    await using repl = await openRepl();
    await repl.enter(text, `.save ${paths[i]}`);
  }
  const check = new Child(Deno.execPath(), ["check", "--config", `${ROOT}deno.json`, ...paths]);
  const { code, stderr } = await check.finished();
  assert.equal(code, 0, stderr);
});

Deno.test("the pasted bridge mirrors a sensor through its own function", async () => {
  await using repl = await openRepl({ "zigbee2mqtt/lounge": { temperature: 20, humidity: 50 } });
  await repl.enter(example("bridge.ts"));
  await repl.set("zigbee2mqtt/lounge", { temperature: 21 });
  assert.deepEqual(repl.payloads("lounge/temperature"), [20, 21]);
  assert.deepEqual(repl.payloads("lounge/humidity"), [50, undefined]);
});
