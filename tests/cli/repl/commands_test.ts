import assert from "node:assert/strict";
import { complete } from "../../../cli/repl/completion.ts";
import { entriesOf } from "../../../cli/repl/line_grouping.ts";
import * as api from "../../../mod.ts";
import { tempFolder } from "../../support/folder.ts";
import { openRepl } from "./support.ts";

async function thermostat() {
  const repl = await openRepl({ "house/t": 17, "house/hall/light": true });
  await repl.enter(
    'c = getProperty("house/t")',
    'cold = c < 18 && !getProperty("house/open", false)',
    'setProperty("house/heat", cold)',
    'bell = watchEvent("bell")',
  );
  return repl;
}

Deno.test(".graph shows what feeds what, with current values", async () => {
  await using repl = await thermostat();
  assert.equal(
    await repl.enter(".graph"),
    `$1 = true   setProperty("house/heat", cold)
└─ cold = true   c < 18 && !getProperty("house/open", false)
   ├─ c = 17   getProperty("house/t")
   └─ getProperty("house/open") = false
bell (event)   watchEvent("bell")`,
  );
  assert.equal(await repl.enter(".graph c"), 'c = 17   getProperty("house/t")\nIt feeds cold, $1.');
});

Deno.test(".live lists contents, sparklines and the time of the last event", async () => {
  await using repl = await thermostat();
  for (const t of [19, 24]) await repl.set("house/t", t);
  await repl.fire("bell", "ding");
  const rows = (await repl.enter(".live")).split("\n").map((row) => row.split(/ {2,}/));
  assert.deepEqual(rows.slice(0, 3), [
    ["c", "24", "▁▃█"],
    ["cold", "false", "█▁▁"],
    ["$1", "false", "█▁▁", "→ house/heat"],
  ]);
  assert.match(rows[3].join("|"), /^bell\|"ding"\|at \d\d:\d\d:\d\d ×1$/);
});

Deno.test(".stop releases a name and what depends on it, and .stop all the rest", async () => {
  await using repl = await thermostat();
  assert.equal(await repl.enter(".stop cold"), "Stopped cold, $1.");
  await repl.set("house/t", 30);
  assert.deepEqual([repl.sent.length, repl.subscriptions()], [1, ["bell", "house/t"]]);
  await repl.enter(
    "setInterval(() => {}, 1e6)",
    'await getDefaultQthClient().watchEvent("x", String)',
  );
  assert.equal(await repl.enter(".stop all"), "Stopped c, bell, $2, $3.");
  assert.deepEqual(repl.subscriptions(), []);
});

Deno.test(".plot charts a number's recent values", async () => {
  await using repl = await thermostat();
  for (const t of [21, 25]) await repl.set("house/t", t);
  const lines = (await repl.enter(".plot c")).split("\n");
  assert.deepEqual([lines[0], lines[4], lines[7]], ["25 ┤  █", "   │ ██", "17 ┤▁██"]);
  assert.match(lines[8], /c: 3 values/);
  await repl.enter("text = `${c}`");
  assert.match(await repl.refusal(".plot text"), /not a live number/);
});

Deno.test(".ls lists retained topics where there is no registrar, and says so", async () => {
  await using repl = await thermostat();
  assert.match(
    await repl.enter(".ls house"),
    /^No registrar.*\nhall\/ .*\nheat .* true .*\nt .* 17 /,
  );
  assert.match(await repl.refusal(".ls shed"), /nothing under "shed\/"/);
});

Deno.test("a command that is misspelt or misused says what to write", async () => {
  await using repl = await openRepl();
  assert.match(await repl.refusal(".grpah"), /did you mean \.graph\?/);
  assert.match(await repl.refusal(".stop"), /Write \.stop <name\|all>\./);
  assert.match(await repl.refusal(".stop x"), /Nothing is named "x"/);
  assert.match(await repl.refusal(".timeout soon"), /"soon"/);
  assert.match(await repl.refusal(".load /no/such.ts"), /no such file/);
  assert.equal(await repl.enter(".5 + 1"), "1.5");
  assert.match(await repl.enter(".help"), /\.save \[--force\] <file> +write/);
});

Deno.test("control characters in payloads and topics are shown escaped", async () => {
  const nasty = "\x1b[2J\x9b\u202e";
  await using repl = await openRepl({ [`x/${nasty.slice(-1)}`]: { [nasty]: nasty } });
  const shown = [];
  for (
    const line of [
      'all = getProperties("x/+")',
      "Object.values(all)[0]",
      ".live",
      ".graph",
      ".ls x",
    ]
  ) {
    shown.push(await repl.enter(line));
  }
  shown.push(await repl.refusal("throw new Error(Object.keys(all.value)[0])"));
  for (const text of shown) {
    assert.match(text, /\\(u202e|x1b)/);
    assert.doesNotMatch(text, /[^\P{Cc}\n]|\u202e/u);
  }
});

Deno.test("Tab completes commands, names, members, files, and topics inside strings", async () => {
  using folder = tempFolder({ "heat.ts": "", "heat.txt": "", "hall/a.ts": "" });
  await using repl = await thermostat();
  await repl.set('house/say "hi"', { colour: { red: 1 } });
  await repl.enter(`lamp = getProperty('house/say "hi"'); o = { get trap() { throw 1 } }`);
  const words = async (before: string) => (await complete(repl.session, before)).words;
  assert.deepEqual(await words(".gr"), [".graph "]);
  assert.deepEqual(await words(".stop co"), ["cold"]);
  assert.deepEqual(await words("1 + col"), ["cold"]);
  assert.deepEqual(await words("getProp"), ["getProperties", "getProperty"]);
  assert.deepEqual(await words("Math.rou"), ["round"]);
  assert.deepEqual(await words("JSO"), ["JSON"]);
  assert.deepEqual(await words("c.toF"), ["toFixed"]);
  assert.deepEqual(await words("c.onV"), ["onValueChanged"]);
  assert.deepEqual(await words("lamp?.colour.re"), ["red", "repr"]);
  assert.deepEqual(await words("o.trap."), []);
  assert.deepEqual(await words('f("a", "house/h'), ["house/hall/", "house/heat"]);
  assert.deepEqual(await words('getProperty("house/s'), ['house/say \\"hi\\"']);
  assert.deepEqual(await words("`a ${col"), ["cold"]);
  assert.deepEqual(await words(".ls ho"), ["house/"]);
  assert.deepEqual(await words(`.load ${folder.path}/h`), [
    folder.at("hall/"),
    folder.at("heat.ts"),
  ]);
});

Deno.test("piped lines are grouped into entries as a script would be", async () => {
  const text = [
    "x = a",
    "  .map(f)",
    "  .length",
    ".live",
    "if (a) {",
    "}",
    "else b",
    "y = `",
    "",
    "`",
    "f(",
  ];
  const lines = text.map((text, i) => ({ text, number: i + 1 })).filter(({ text }) => text !== "");
  assert.deepEqual(await Array.fromAsync(entriesOf(ReadableStream.from(lines).values())), [
    { text: "x = a\n  .map(f)\n  .length", line: 1 },
    { text: ".live", line: 4 },
    { text: "if (a) {\n}\nelse b", line: 5 },
    { text: "y = `\n\n`", line: 8 },
    { text: "f(", line: 11 },
  ]);
});

Deno.test(".help shows a function's signature, summary and example", async () => {
  await using repl = await openRepl();
  const help = await repl.enter(".help hold");
  assert.match(help, /^hold[<(][^]*duration[^]*\): Value<boolean>\n\n[A-Z][^]*\n {2}.*hold\(/);
  assert.doesNotMatch(help, /import |@example|```|\/\*\*|^ ?\*/m);
  assert.match(await repl.refusal(".help hodl"), /did you mean hold\?/);
  assert.match(await repl.refusal(".help constructor"), /has no "constructor"/);
  assert.match(await repl.enter(".help .why"), /^\.why <name>: /);
  assert.deepEqual((await complete(repl.session, ".help offD")).words, ["offDelay"]);
  for (const name of Object.keys(api)) {
    const [signature, summary] = (await repl.enter(`.help ${name}`)).split("\n\n");
    assert.match(signature, new RegExp(`^(class )?${name}\\b`));
    assert.doesNotMatch(signature, /\breturn\b|\bconst \w+ =/, name);
    assert.match(summary ?? "", /\w.*\./s, name);
  }
});

Deno.test(".why names the message behind a change, and the input that is missing", async () => {
  await using repl = await thermostat();
  await repl.set("house/t", 25);
  assert.match(await repl.enter(".why cold"), /^cold is false\.[^]*house\/t.*25/);
  assert.match(await repl.enter(".why $1"), /^\$1 is false\.[^]*house\/t.*25/);
  await repl.enter('gap = c - getProperty("house/target", NoValue)', "n = 1");
  assert.match(await repl.enter(".why gap"), /^gap is NoValue[^]*house\/target.*not been heard/);
  assert.match(await repl.refusal(".why n"), /not live/);
  assert.match(await repl.refusal(".why nobody"), /Nothing is named/);
});
