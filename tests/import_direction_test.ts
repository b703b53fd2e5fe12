import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";

const SRC = new URL("../src/", import.meta.url);

/** The other folders of src/ that each may import from. */
const ALLOWED: Record<string, string[]> = {
  value: [],
  operators: ["value"],
  combinators: ["value", "operators"],
  time: ["value", "operators"],
  storage: ["value", "time"],
  mqtt: ["value", "time"],
  qth: ["value", "operators", "time", "mqtt"],
  devices: ["value", "operators", "combinators", "time", "mqtt", "qth"],
  trace: ["value", "time", "mqtt", "qth"],
  testing: ["value", "time", "storage", "mqtt", "qth"],
};

Deno.test("imports between the library's folders run one way", () => {
  const files = readdirSync(SRC, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts") && file.includes("/"));
  const strays = files.flatMap((file) => {
    const url = new URL(file, SRC);
    const [from] = file.split("/");
    return [...readFileSync(url, "utf8").matchAll(/(?:from |import\(?\s?)"(\.[^"]+)"/g)]
      .map(([, specifier]) => new URL(specifier, url).href.replace(SRC.href, ""))
      .filter((target) => ![from, ...ALLOWED[from]].includes(target.split("/")[0]))
      .map((target) => `${file} imports ${target}`);
  });
  assert.ok(files.length > 0);
  assert.deepEqual(strays, []);
});
