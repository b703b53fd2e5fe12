import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { tempFolder } from "../../support/folder.ts";
import { cli, ROOT } from "../../support/process.ts";
import { assertProblems } from "./support.ts";

const PRELUDE = `
import { computed, getProperty, type Live, Value, watchEvent } from "qth-yarp";
declare const on: Value<boolean>, level: Value<number>, plain: boolean, anything: any;
declare const room: { lights: Value<boolean>[]; find(): Promise<Value<boolean>> };
`;

/** Expressions that are Values, and expressions that only look like them. */
const VALUES = [
  "on",
  "(on)",
  "level.gt(3)",
  'getProperty("a", false)',
  'watchEvent("a")',
  "room.lights[0]",
  "(await room.find())",
  "new Value(1)",
  "(plain ? on : level)",
  "(anything as Live<boolean>)",
  "on!",
];
const OTHERS = [
  "plain",
  "anything",
  "on.value",
  "(on.value === true)",
  "room.lights.at(0)",
  "room.lights.length",
  "(on instanceof Value)",
  "(anything as unknown)",
];
const USES = [
  "if (@) {}",
  "while (@) break;",
  "do {} while (@);",
  "for (; @;) break;",
  "void !@;",
  "void !!@;",
  "void (@ && 1);",
  "void (@ || 1);",
  "void (@ ? 1 : 2);",
  "void Boolean(@);",
  "if (plain && @) {}",
  "if (plain || (plain && !@)) {}",
  "void `${@ ? 1 : 2}`;",
];

Deno.test("check finds every kind of Value in every kind of condition, and nothing else", () => {
  const lines = (expressions: string[], mark: string) =>
    USES.flatMap((use) =>
      expressions.map((text) => `void (async () => { ${use.replace("@", () => text)} }); ${mark}`)
    ).join("\n");
  return assertProblems({
    "conditions.ts": `${PRELUDE}${lines(VALUES, "//! is a Value")}\n${lines(OTHERS, "")}`,
  });
});

Deno.test("check names the right spelling, and follows imports and narrowing", () =>
  assertProblems({
    "spellings.ts": `${PRELUDE}
      if (on) {} //! computed((get) => …) with get(on) for a live result, or on.value === true
      void !on; //! on.not() for a live result, or on.value === false
      void (on && level.gt(1)); //! Write on.and(level.gt(1))
      void (level || on); //! Write level.bool().or(on)
      void (on ? 1 : 2); //! Write on.map((x) => x ? … : …)
      if (on && level) {} //! on is a Value //! level is a Value
      void (level > 3); //! Write a.gt(b)
      const text: string = 4; //! Type 'number' is not assignable to type 'string'.
      computed((get) => get(on) && !get(on) ? get(level) : 0);
      const either = plain && on;
      let fixed = on; fixed ||= on; //! fixed is a Value`,
    "narrowing.ts": `${PRELUDE}
      export function f<T, V extends Value>(x: T, v: V, maybe: Value | undefined, live: Live<boolean>) {
        if (x || !maybe) return;
        if (maybe) {} //! maybe is a Value
        if (v) {} //! v is a Value
        if (!(live instanceof Value) && live) return;
      }`,
    "awkward.ts": `#!/usr/bin/env deno
      // deno-lint-ignore-file
      import { Value } from "jsr:@qth-yarp/qth-yarp@^0.1";
      import process from "node:process";
      import settings from "./settings.json" with { type: "json" };
      import "./lib 100%25/plain.js";
      enum Mode { Away }
      declare global { const HOUSE: string }
      const café = new Value("😀"), on = new Value(Mode.Away + process.pid + settings.n)
      café && console.log(Deno.args, Temporal.Now.instant()) //! café is a Value
      if ("😀😀".length > 1 && on) {} //! on is a Value`,
    "settings.json": '{ "n": 1 }',
    "lib 100%/plain.js": `import { Value } from "qth-yarp";
      const dark = new Value(true);
      if (dark) dark.javaScriptHasNoTypeErrors(); //! dark is a Value`,
    "syntax.ts": "\nconst broken = ; //! Expression expected",
    "missing.ts": 'import "./nowhere.ts"; //! Cannot find module',
  }, ["spellings.ts", "narrowing.ts", "awkward.ts", "syntax.ts", "missing.ts"]));

Deno.test("check prints places, runs nothing, and ignores the folder's configuration", async () => {
  const script = 'import { Value } from "qth-yarp";\r\nDeno.writeTextFileSync("ran", "");\r\n' +
    '\tif (new Value("\x1b[2J")) {}\r\n';
  using folder = tempFolder({
    "my script.ts": Buffer.from(`\ufeff${script}`, "utf16le"),
    "deno.json": "{ not JSON",
    "tsconfig.json": "{ not JSON",
    "package.json": '{ "type": "commonjs", "dependencies": { "mqtt": "file:./missing" } }',
  });
  using temporary = tempFolder();
  const options = { cwd: folder.path, env: { TMPDIR: temporary.path } };
  const { code, stdout, stderr } = await cli(["check", "my script.ts"], options).finished();
  assert.equal(stderr, "Checked 1 file: 1 problem.\n");
  assert.equal(code, 1);
  assert.match(stdout, /^my script\.ts:3:6: new Value\("\\u001b\[2J"\) is a Value, which `if`/);
  assert(stdout.endsWith('\n    if (new Value("\\u001b[2J")) {}\n        ^\n\n'), stdout);
  assert.equal(readdirSync(folder.path).length, 4);
  assert.deepEqual(readdirSync(temporary.path), []);
});

Deno.test("check passes the examples", async () => {
  const examples = readdirSync(`${ROOT}examples`, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"));
  const result = await cli(["check", ...examples], { cwd: `${ROOT}examples` }).finished();
  assert.deepEqual([result.code, result.stdout], [0, ""]);
  assert.match(result.stderr, /^Checked \d+ files: no problems\.\n$/);
});

Deno.test("check says why it cannot read a script", async () => {
  using folder = tempFolder({
    "notes.txt": "",
    "latin.ts": Buffer.from('\nconst room = "café";', "latin1"),
  });
  const cases = [
    ["none.ts", /no such file/],
    [".", /is a folder/],
    ["notes.txt", /not a \.ts/],
    ["latin.ts", /line 2 is not valid UTF-8/],
  ] as const;
  for (const [name, reason] of cases) {
    const { code, stderr } = await cli(["check", name], { cwd: folder.path }).finished();
    assert.notEqual(code, 0);
    assert.match(stderr, reason);
  }
});
