import assert from "node:assert/strict";
import { visit } from "../../../cli/shell/visit.ts";
import { completeTopic, readDirectory } from "../../../cli/listing/directory.ts";
import { listingLines } from "../../../cli/listing/listing_text.ts";
import { MemoryNetwork } from "../../../src/testing/network.ts";

const REGISTRAR = { "meta/clients/r": '{"topics": {"meta/ls/": {"behaviour": "PROPERTY-1:N"}}}' };
const DIRECTORY = '[{"behaviour": "DIRECTORY"}]';

function retaining(payloads: Record<string, string>) {
  const network = new MemoryNetwork();
  for (const [topic, text] of Object.entries(payloads)) {
    network.retained.set(topic, new TextEncoder().encode(text));
  }
  return visit("test", {}, network.connect);
}

Deno.test("malformed parts of a listing are left out, and __proto__ is just a name", async () => {
  const source = retaining({
    ...REGISTRAR,
    "meta/clients/bad": "[",
    "meta/clients/worse": '{"topics": 3}',
    "meta/ls/": `{"a": 1, "b": [null, {}, {"behaviour": 3}], "c/d": ${DIRECTORY}, "#": ${DIRECTORY},
      "__proto__": [{"behaviour": "EVENT-1:N", "description": {}, "client_id": 7}]}`,
  });
  const { items } = await readDirectory(source, "");
  assert.deepEqual(items.map(({ path, entry }) => [path, { ...entry, json: "" }]), [
    ["__proto__", { behaviour: "EVENT-1:N", description: null, client_id: null, json: "" }],
  ]);
});

Deno.test("directories that name themselves, or are listed twice, make no loop", async () => {
  const loop = `{"": ${DIRECTORY}, "..": [{"behaviour": "DIRECTORY"}, {"behaviour": "DIRECTORY"}]}`;
  const source = retaining({
    ...REGISTRAR,
    "meta/ls/": loop,
    "meta/ls//": loop,
    "meta/ls/../": "?",
  });
  const { below } = await readDirectory(source, "", { recursive: true });
  assert.deepEqual([...below.keys()], ["/", "//", "/../", "../"]);
});

Deno.test("control characters in a listing are shown as escapes, and never completed", async () => {
  const entry = { behaviour: "X\x07", description: "two\nlines", client_id: "\x9b" };
  const listing = JSON.stringify({ "a\x1b[2J": [entry], "a b": [entry] });
  const source = retaining({ ...REGISTRAR, "meta/ls/": listing });
  const { items } = await readDirectory(source, "");
  assert.deepEqual(listingLines(items, new Map([["a b", Uint8Array.of(27)]])), [
    "a\\u001b[2J  X\\u0007  \\u009b  -       two\\nlines",
    "a b         X\\u0007  \\u009b  \\u001b  two\\nlines",
  ]);
  assert.deepEqual((await completeTopic(source, "a")).map(({ path }) => path), ["a b"]);
});

Deno.test("a retained topic can also be a directory, and is listed once if registered", async () => {
  const source = retaining({
    "meta/clients/c": '{"topics": {"a/x": {"behaviour": "PROPERTY-1:N"}}}',
    "a": "1",
    "a/x": "1",
    "a/x/y": "1",
  });
  const { fromRegistrar, items } = await readDirectory(source, "a");
  assert.equal(fromRegistrar, false);
  assert.deepEqual(items.map(({ path, entry }) => `${path} ${entry.behaviour}`), [
    "a/x PROPERTY-1:N",
    "a/x/ DIRECTORY",
  ]);
});
