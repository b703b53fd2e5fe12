import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { plansFromHouseFile } from "../../../cli/commands/run/house_file.ts";
import { tempFolder } from "../../support/folder.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { ATTEMPT, IMPORTS, startHouse } from "../sandbox/support.ts";

function plansOf(name: string, text: string | Uint8Array, more = {}) {
  using folder = tempFolder({ [name]: text, "a.ts": "", "lib/b.ts": "" });
  const invocation = { args: [name], flags: {}, rest: [], ...more };
  const plans = plansFromHouseFile(folder.at(name), invocation);
  return JSON.parse(JSON.stringify(plans).replaceAll(folder.path, "~"));
}

const TOML = `# Küche
state = "state"
memory-limit = 64

[[script]]
path = "a.ts"
name = "küche"
args = ["x", ""]
allow-read = ["data"]
allow-net = []
allow-publish = false

[[script]]
path = "lib/b.ts"
state = false
memory-limit = 32
stuck-after = "2s"
allow-env = true
`;

Deno.test("each script gets its own settings, and paths start at the file's folder", () => {
  const [a, b] = plansOf("house.toml", TOML);
  assert.deepEqual([a.name, a.path, a.folder, a.args, a.storePath, a.heapMiB, a.patience], [
    "küche",
    "~/a.ts",
    "~",
    ["x", ""],
    "~/state/küche.state",
    64,
    15_000,
  ]);
  assert.deepEqual([a.grants.access, a.grants.readable, a.grants.topics], [["read"], ["~/data"], {
    publish: [],
  }]);
  assert.deepEqual([b.name, b.storePath, b.heapMiB, b.patience, b.grants.access, b.grants.topics], [
    "b.ts",
    undefined,
    32,
    2000,
    ["env"],
    {},
  ]);
});

Deno.test("a house file means the same in JSON, and however it was saved", () => {
  const json = `{ // Comments and a last comma do no harm.
    "state": "state", "memory-limit": 64, "script": [
      { "path": "a.ts", "name": "küche", "args": ["x", ""], "allow-read": ["data"], "allow-net": [], "allow-publish": false },
      { "path": "lib/b.ts", "state": false, "memory-limit": 32, "stuck-after": "2s", "allow-env": true },
    ] }`;
  const expected = plansOf("house.toml", TOML);
  for (const [name, text] of [["house.toml", TOML], ["house.json", json]]) {
    const marked = `\ufeff${text.replaceAll("\n", "\r\n")}`;
    const utf16 = new Uint8Array(Uint16Array.from(marked, (c) => c.charCodeAt(0)).buffer);
    for (const saved of [text, marked, utf16]) assert.deepEqual(plansOf(name, saved), expected);
  }
});

Deno.test("an error names its line", () => {
  const two = '[[script]]\npath = "a.ts"\n# allow-read = 1\n[[script]]\npath = "lib/b.ts"\n';
  const json = (more: string) =>
    `{ "script": [\n{ "path": "a.ts" },\n{ "path": "lib/b.ts",\n${more} }\n] }`;
  for (
    const [text, line, message] of [
      [
        `${two}allow-red = true`,
        6,
        /"allow-red" is not a setting here. Did you mean allow-read\?$/,
      ],
      [`${two}allow-read = "data"`, 6, /must be true, false or a list/],
      [`${two}allow-publish = [\n"a/#/b"]`, 6, /misplaces a wildcard/],
      [`${two}allow-sys = ["nonsense"]`, 6, /nonsense/],
      [`${two}memory-limit = 1`, 6, /: memory-limit must be a whole number from 16/],
      [`${two}args = [1]`, 6, /args must be a list of texts/],
      [`${two}name = "A.ts"`, 6, /two scripts are called/],
      [`${two}name = "../x"`, 6, /no slash/],
      [`${two}allow-write = ["."]`, 6, /covers "house.toml", so this script could give itself/],
      [`${two}allow-write = true`, 6, /covers "house.toml"/],
      [two.replace("# allow-read = 1", 'allow-write = ["lib"]'), 3, /covers "b.ts"/],
      [`${two}path = "a.ts"`, 6, /already defined/],
      [`${two}name =\u00a0"b"`, 6, /no-break space/],
      [`${two}name = "open`, 6, /string/],
      [`${two}[[script]]\nname = "c"`, 7, /has no path/],
      [two.replace("lib/b", "gone"), 5, /gone.ts": there is no such file/],
      [`\nallow-net = true\n${two}`, 2, /belongs to one script/],
      ['\n[script]\npath = "a.ts"', 2, /as in \[\[script\]\]/],
      ["", 1, /must list/],
      [json('"allow-read": 1'), 4, /must be true, false or a list/],
      [json('"path": "a.ts"'), 4, /"path" is given twice/],
      [json('"name": b'), 4, /needs quotes/],
      [json('"name" "b"'), 4, /unexpected token/],
      [`${json("")}\n{}`, 6, /unexpected token/],
    ] as const
  ) {
    const name = text.startsWith("{") ? "house.json" : "house.toml";
    assert.throws(() => plansOf(name, text), (error: Error) => {
      assert.match(error.message, new RegExp(`^Line ${line} of `));
      assert.match(error.message, message);
      return error.name === "UsageError";
    });
  }
});

Deno.test("grants, arguments and scripts on the command line are refused beside a house file", () => {
  for (const more of [{ flags: { allowNet: true } }, { rest: ["x"] }, { args: ["a", "b"] }]) {
    assert.throws(() => plansOf("house.toml", TOML, more), /is a house file, so put .* in it/);
  }
});

mosquittoTest(
  "one script runs twice, each time with its own grants, arguments and state",
  async () => {
    const entry = (name: string, more = "") =>
      `[[script]]\npath = "a.ts"\nname = "${name}"\nargs = ["${name}"]\nallow-publish = ["${name}"]\n${more}\n`;
    await using house = await startHouse({
      "etc/house.toml": entry("hall", 'allow-read = ["a,b"]\nstate = "state"') + entry("shed"),
      "etc/a,b/note": "",
      "etc/a.ts": `${IMPORTS}${ATTEMPT}
      await attempt("read", () => Deno.readTextFile("a,b/note"));
      await attempt("ask", async () => {
        if ((await Deno.permissions.request({ name: "net" })).state !== "granted") throw new Error("no");
      });
      for (const topic of ["hall", "shed"]) await attempt(topic, () => getDefaultQthClient().sendEvent(topic, Deno.args[0]));
      await getDefaultQthClient().close();`,
    });
    const { code, stdout, stderr } = await house.run("etc/house.toml").finished();
    assert.equal(code, 0, stderr);
    assert.deepEqual(stdout.match(/.+(?=: allowed)/g)!.sort(), [
      "[hall] hall",
      "[hall] read",
      "[shed] shed",
    ]);
    await house.watch.caughtUp();
    assert.deepEqual(["hall", "shed"].map(house.watch.payloads), [['"hall"'], ['"shed"']]);
    assert.deepEqual(
      ["hall", "shed"].map((name) => existsSync(house.folder.at(`etc/state/${name}.state.lock`))),
      [true, false],
    );
  },
);
