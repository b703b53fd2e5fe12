import assert from "node:assert/strict";
import { historyPath, LineHistory, MOST_LINES } from "../../../cli/repl/screen/history.ts";
import { tempFolder } from "../../support/folder.ts";
import { ROOT } from "../../support/process.ts";

Deno.test("a stored history is read as plain lines, oldest first", () => {
  assert.deepEqual(new LineHistory(`${ROOT}tests/fixtures/repl_history.txt`, assert.fail).read(), [
    'c = getProperty("house/temperature", 19)',
    "`Il fait ${c} °C`",
    ".graph",
  ]);
});

Deno.test("the history survives an editor, and drops what a terminal would obey", () => {
  using folder = tempFolder({ history: "\ufeffa\r\n\r\n\x1b[2Jb\r\nc" });
  assert.deepEqual(new LineHistory(folder.at("history"), assert.fail).read(), ["a", "c"]);
});

Deno.test("the history is private, and stays bounded", () => {
  using folder = tempFolder();
  const path = folder.at("state/qth-yarp/history");
  const history = new LineHistory(path, assert.fail);
  history.add("first");
  assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
  for (let i = 0; i < 2.5 * MOST_LINES; i++) history.add(`${i}`);
  history.add("x".repeat(5000));
  assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
  assert.ok(Deno.readTextFileSync(path).split("\n").length <= 2 * MOST_LINES);
  const lines = new LineHistory(path, assert.fail).read();
  assert.deepEqual([lines.length, lines.at(-1)], [MOST_LINES, "2499"]);
});

Deno.test("a history that cannot be kept is mentioned once", () => {
  using folder = tempFolder({ file: "" });
  const warnings: string[] = [];
  const history = new LineHistory(folder.at("file/history"), (text) => warnings.push(text));
  history.add("a");
  history.add("b");
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /not kept.*file\/history/);
});

Deno.test("the history lives in the user's state folder", () => {
  const at = (env: Record<string, string>) => historyPath((name) => env[name]);
  assert.equal(at({ HOME: "/h" }), "/h/.local/state/qth-yarp/history");
  assert.equal(at({ HOME: "/h", XDG_STATE_HOME: "/s" }), "/s/qth-yarp/history");
  assert.equal(at({}), undefined);
});
