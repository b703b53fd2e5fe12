/** What mod.ts promises: its names, their documentation, and that importing it does nothing. */

import assert from "node:assert/strict";
import * as api from "../mod.ts";
import { tempFolder } from "./support/folder.ts";
import { Child, denoRun, ROOT } from "./support/process.ts";

async function denoJson(...args: string[]) {
  const { code, stdout, stderr } = await new Child(Deno.execPath(), args, { cwd: ROOT }).finished();
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout);
}

const pages = [
  "README.md",
  ...[...Deno.readDirSync(`${ROOT}docs`)].map(({ name }) => `docs/${name}`),
].filter((page) => page.endsWith(".md"));
const read = (page: string) => Deno.readTextFileSync(ROOT + page);

Deno.test("the exports are exactly the promised names, which may grow but never shrink", () => {
  const promised = read("tests/fixtures/exports.txt").split(/\s+/).filter(Boolean);
  assert.deepEqual(Object.keys(api).sort(), promised.sort());
});

Deno.test("every export has JSDoc and a place in the manual", async () => {
  const { nodes } = await denoJson("doc", "--json", "mod.ts");
  type Documented = {
    name: string;
    declarations: { jsDoc?: { doc?: string; tags?: { kind: string }[] } }[];
  };
  const [{ symbols }] = Object.values<{ symbols: Documented[] }>(nodes);
  assert(Object.keys(api).every((name) => symbols.some((symbol) => symbol.name === name)));
  const manual = pages.map(read).join("\n");
  const gaps = symbols.flatMap(({ name, declarations }) => {
    // The manual gives the rule for an operator's instantaneous form, not each name.
    const plain = name.replace(/^instantaneous(?!Fn)(.)/, (_, first) => first.toLowerCase());
    const hasExample = declarations.some(({ jsDoc }) =>
      jsDoc?.tags?.some(({ kind }) => kind === "example")
    );
    return [
      ...declarations.some(({ jsDoc }) => jsDoc?.doc) ? [] : [`${name} has no JSDoc`],
      ...hasExample || !(name in api) || plain !== name ? [] : [`${name} has no example`],
      ...new RegExp(`\`(new )?${plain}[\`(<]`).test(manual) ? [] : [`${name} is not in the manual`],
    ];
  });
  assert.deepEqual(gaps, []);
});

Deno.test("every link in the manual leads to a file and a heading", () => {
  const broken = pages.flatMap((page) =>
    [...read(page).replace(/`[^`\n]*`/g, "").matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)]
      .filter(
        ([, path, anchor]) => {
          try {
            const target = new URL(path, `file://${ROOT}${page}`);
            if (!anchor) return !Deno.statSync(target);
            return ![...Deno.readTextFileSync(target).matchAll(/^#+ (.*)/gm)]
              .some(([, title]) =>
                title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-") === anchor
              );
          } catch {
            return true;
          }
        },
      ).map(([link]) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("importing the library needs no permission, and leaves nothing running", async () => {
  using folder = tempFolder({
    "a.ts": `import { Value } from "qth-yarp"; console.log(new Value(1).add(1).value);`,
  });
  assert.deepEqual(await denoRun(folder.at("a.ts"), {}, []).finished(), {
    code: 0,
    stdout: "2\n",
    stderr: "",
  });
});

Deno.test("importing the library loads no MQTT client, broker or parser, and none of the CLI", async () => {
  type Module = {
    specifier: string;
    dependencies?: { isDynamic?: boolean; code?: { specifier: string } }[];
  };
  const { roots, modules } = await denoJson("info", "--json", "mod.ts") as {
    roots: string[];
    modules: Module[];
  };
  const loaded = new Set(roots);
  for (const url of loaded) {
    for (
      const { isDynamic, code } of modules.find((m) => m.specifier === url)?.dependencies ?? []
    ) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  const outside = [...loaded].filter((url) => !/\/(src\/.*|mod\.ts)$/.test(url));
  assert.deepEqual(outside.map((url) => url.replace(/@.*/, "")).sort(), [
    "npm:croner",
    "npm:suncalc",
  ]);
});
