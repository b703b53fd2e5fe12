import assert from "node:assert/strict";
import { parse } from "../../cli/parse.ts";
import { COMMANDS } from "../../cli/commands/all.ts";
import { TOPIC_COMMAND } from "../../cli/commands/shell/commands.ts";
import { closeNames } from "../../cli/suggest.ts";

function parsed(...words: string[]) {
  const result = parse(COMMANDS, words, TOPIC_COMMAND);
  assert.ok(typeof result === "object");
  return [result.command.name, result.invocation.args, result.invocation.flags];
}

Deno.test("no words, or only flags, start the REPL", () => {
  assert.deepEqual(parsed(), ["repl", [], {}]);
  assert.deepEqual(parsed("--demo"), ["repl", [], { demo: true }]);
  assert.deepEqual(parsed("-H", "get"), ["repl", [], { host: "get" }]);
});

Deno.test("flags may come before a command or a topic", () => {
  assert.deepEqual(parsed("-H", "hub", "get", "ls"), ["get", ["ls"], { host: "hub" }]);
  assert.deepEqual(parsed("--", "get", "t"), ["get", ["t"], {}]);
  assert.deepEqual(parsed("-pc1", "--host=hub", "a/b", "-1"), ["", ["a/b", "-1"], {
    prettyPrint: true,
    count: "1",
    host: "hub",
  }]);
  assert.deepEqual(parsed("-rd", "ls", "set", "t"), ["set", ["t"], {
    register: true,
    description: "ls",
  }]);
  assert.deepEqual(parsed("a/b", "--raw", "set"), ["", ["a/b", "set"], { raw: true }]);
});

Deno.test("a slip is close to its command, and an ordinary topic is close to none", () => {
  const names = COMMANDS.map(({ name }) => name);
  const slips = {
    gte: "get",
    SET: "set",
    wacth: "watch",
    del: "delete",
    completion: "completions",
  };
  for (const [slip, name] of Object.entries(slips)) {
    assert.deepEqual(closeNames(slip, names), [name]);
  }
  for (const topic of ["lamp", "bell", "fan", "get/", "#"]) {
    assert.deepEqual(closeNames(topic, names), []);
  }
});

Deno.test("-0 and -1 are counts, except in the place of a value, and other numbers are values", () => {
  assert.deepEqual(parsed("get", "t", "-0"), ["get", ["t"], { 0: true }]);
  assert.deepEqual(parsed("watch", "-0p", "t"), ["watch", ["t"], { 0: true, prettyPrint: true }]);
  assert.deepEqual(parsed("-0", "a/b"), ["", ["a/b"], { 0: true }]);
  assert.deepEqual(parsed("set", "-r0", "t"), ["set", ["t"], { 0: true, register: true }]);
  assert.deepEqual(parsed("set", "t", "-c", "-0"), ["set", ["t"], { count: "-0" }]);
  for (const command of ["set", "send"]) {
    for (const value of ["-0", "-1", "-5", "-0.5", "-10", "-1e3", "-1E3", "-0e0"]) {
      assert.deepEqual(parsed(command, "t", value), [command, ["t", value], {}]);
      assert.deepEqual(parsed(command, "-0", "t", value), [command, ["t", value], { 0: true }]);
      assert.deepEqual(parsed(command, "t", value, "-0"), [command, ["t", value], { 0: true }]);
      assert.deepEqual(parsed(command, "t", "-U", value), [command, ["t"], {
        onUnregister: value,
      }]);
      assert.deepEqual(parsed("a/b", value), ["", ["a/b", value], {}]);
    }
  }
});
