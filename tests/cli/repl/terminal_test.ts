import assert from "node:assert/strict";
import stringWidth from "string-width";
import { Client } from "../../../mod.ts";
import { startMosquitto } from "../../support/mosquitto.ts";
import { openTerminal, type Tmux } from "../../support/tmux.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";

const test = testWith("tmux", "mosquitto", "mosquitto_pub", "mosquitto_sub");

async function assertCooked(tmux: Tmux, code: number): Promise<void> {
  await tmux.shows(new RegExp(`exit code ${code}$`, "m"));
  await tmux.enter("clear; stty -a");
  const settings = await tmux.shows(/icanon[^]* -?echo /);
  assert.match(settings, /(^|\s)icanon[^]* echo /);
}

test("values update in place under a connection status, and Ctrl-D leaves cleanly", async () => {
  await using broker = await startMosquitto();
  await broker.publish("house/temperature", "17", { retain: true });
  await using watch = await broker.watch("house/heating");
  await using tmux = await openTerminal({ env: broker.env });
  await tmux.start([]);
  await tmux.enter(
    'c = getProperty("house/temperature", 19)',
    'setProperty("house/heating", c < 18)',
    'bell = watchEvent("bell")',
  );
  await tmux.shows(/^bell +\(no event yet\)/m);
  await broker.publish("house/temperature", "21", { retain: true });
  await broker.publish("bell", '"\\u001b[2Jding"');
  const screen = await tmux.shows(/ding/);
  assert.match(
    screen,
    /^>\n── ● connected to mqtt:\/\/127\.0\.0\.1:\d+\nc +21 +▁█\n\$1 +false +█▁ +→ house\/heating\n/m,
  );
  assert.match(screen, /^bell +"\\u001b\[2Jding" +at \d\d:\d\d:\d\d ×1$/m);
  assert.equal(screen.match(/──.*connected/g)!.length, 1);
  assert.ok(!(await tmux.screen("-e")).includes("\x1b"), "NO_COLOR is set");
  await watch.sees("house/heating", "false");
  assert.deepEqual(watch.payloads("house/heating"), ["true", "false"]);

  await broker.stop();
  await tmux.shows(/○ offline, retrying/);
  await broker.start();
  await tmux.shows(/● connected/);
  await tmux.press("C-d");
  assert.doesNotMatch(await tmux.shows(/exit code/), /──/);
  await assertCooked(tmux, 0);
  assert.deepEqual(await broker.retained("meta/clients/+"), {});
});

test("typing is undisturbed by a flood of messages, a resize, or wide characters", async () => {
  await using broker = await startMosquitto("set_tcp_nodelay true");
  await using tmux = await openTerminal({ env: broker.env });
  await tmux.start([]);
  await tmux.enter(
    ".help",
    'n = getProperty("n", 0, { qos: 0 })',
    "wide = `${n}日本語`.repeat(20)",
  );
  await tmux.shows(/^wide +"0/m);

  await using sender = new Client("flood", null, { ...broker.options, qos: 0 });
  await sender.ensureConnected();
  let sent = 0;
  const began = performance.now();
  const flood = setInterval(() => {
    while (sent < performance.now() - began) sender.publish("n", ++sent);
  }, 5);
  const text = `"${"温度😀 abc ".repeat(9)}".length`;
  let typed = "> ";
  try {
    await tmux.shows(/^n +\d{3}/m);
    for (const [i, piece] of text.split(/(?<= )/).entries()) {
      await tmux.type(piece);
      typed += piece;
      await until(async () => (await tmux.screen("-J")).includes(typed.trimEnd()), typed);
      const columns = [80, 41, 120, 30, 50, 80][i % 6];
      await tmux.resize(columns, 24);
      await until(async () => {
        const last = (await tmux.screen()).split("\n").at(-1)!;
        return /^wide.*…$/.test(last) && stringWidth(last) >= columns - 2;
      }, () => `the panel at ${columns} columns`);
    }
    await tmux.press("Left", "Left", "Left");
    await tmux.shows(/\.length\n──/);
  } finally {
    clearInterval(flood);
  }
  const all = await tmux.shows(new RegExp(`^n +${sent}\\b`, "m"), "-J");
  assert.ok(all.includes(`\n> ${text}\n── `), all);
  assert.deepEqual([all.match(/^> "/gm)!.length, all.match(/^── /gm)!.length], [1, 1], all);
  const rows = (await tmux.screen()).split("\n");
  const row = rows.findIndex((each) => each.endsWith(".length"));
  assert.deepEqual(await tmux.cursor(), { row, column: (3 + 9 * 11 + 8 - 3) % 80 });
  await tmux.press("Enter");
  await tmux.shows(/\.length\n81\n>/);
});

test("keys: Tab, Ctrl-C, several lines, pasting, and a history that persists", async () => {
  await using broker = await startMosquitto();
  await broker.publish("shed/door", "1", { retain: true });
  await broker.publish("shed/damp", "2", { retain: true });
  await using tmux = await openTerminal({ env: broker.env });
  await tmux.start(["repl", "--timeout", "0.2"]);
  await tmux.type('watchE\t("sh\t\t');
  await tmux.shows(/^> watchEvent\("shed\/d\ndamp +door$/m);
  await tmux.press("C-c");
  await tmux.shows(/^>\n──/m);

  await tmux.enter("function f(x: number) {", "return x +", "1 }", "f(1)");
  await tmux.shows(/^… 1 }\nf = .*\n> f\(1\)\n2$/m);
  await tmux.paste('d = getProperty("shed/damp")\n\t.map(f)\n');
  await tmux.shows(/^d = 3$/m);
  await tmux.enter("while (true);", "await new Promise(() => {})");
  await tmux.shows(/Stopped after computing for 0\.2 s[^]*working; Ctrl-C cancels/);
  await tmux.press("C-c");
  await tmux.shows(/^Cancelled/m);
  await tmux.enter("d * 14", ".exit");
  await tmux.shows(/= 42[^]*exit code 0/);

  await tmux.start([]);
  await tmux.press("Up", "Up");
  await tmux.shows(/^> d \* 14$/m);
  assert.match(Deno.readTextFileSync(tmux.home.at(".local/state/qth-yarp/history")), /^f\(1\)$/m);
});

test("the terminal is not left raw by a signal, or by the user's own exit", async () => {
  await using broker = await startMosquitto();
  await using tmux = await openTerminal({ env: broker.env });
  await tmux.start([]);
  await tmux.enter('setProperty("x", 1)', 'Deno.kill(Deno.pid, "SIGTERM")');
  await assertCooked(tmux, 0);
  assert.deepEqual(await broker.retained("meta/clients/+"), {});
  await tmux.start([]);
  await tmux.enter("Deno.exit(3)");
  await assertCooked(tmux, 3);
});

test("the demo has a house of its own, suggestions that work, and colour", async () => {
  await using broker = await startMosquitto();
  await using tmux = await openTerminal({ env: { ...broker.env, NO_COLOR: "" } });
  await tmux.start(["demo"]);
  const suggestions = (await tmux.screen()).match(/(?<=^ {2})\S.*/gm)!;
  await tmux.enter(...suggestions);
  await tmux.shows(/┤[^]*c: \d+ values/);
  assert.doesNotMatch(await tmux.screen("-S", "-"), /Error/);
  assert.ok((await tmux.screen("-e")).includes("\x1b[32m"));
  await tmux.type('.plot\r"house/hall/mo\t');
  await tmux.shows(/^> "house\/hall\/motion$/m); // An event, which only the registrar knows of.
  assert.doesNotMatch(broker.log, /New connection/);
});

for (const args of [["repl", "--demo", "--ui"], ["demo", "--ui"]]) {
  test(`${args.join(" ")} serves the graph, and .why explains a value`, async () => {
    await using tmux = await openTerminal({ columns: 100, rows: 40 });
    await tmux.start(args);
    const [url] = /http:\/\/127\.0\.0\.1:\S+/.exec(await tmux.shows(/The graph is at http/))!;
    await tmux.enter('chilly = getProperty("house/temperature", 0) < 99', ".why chilly");
    await tmux.shows(/^chilly is true\.[^]*house\/temperature/m);
    const state = async () => (await fetch(new URL("state", url))).text();
    await until(async () => /"connected":true[^]*chilly/.test(await state()), "chilly on the page");
    await tmux.press("C-d");
    await tmux.shows(/exit code 0/);
    await assert.rejects(state);
  });
}
