import assert from "node:assert/strict";
import { serveUi } from "../../../cli/ui/server.ts";
import { MAX_NODES, MAX_PUBLISHES } from "../../../src/trace/update.ts";
import * as fc from "../../support/fast_check.ts";

const node = (id, more = {}) => (
  { id, role: "computes", kind: "add", inputs: [], text: "1", state: "known", ...more }
);
const publish = (topic, text = "1") => (
  { time: 0, verb: "set", topic, text, rows: [], contents: [] }
);
const update = (more) =>
  JSON.stringify({
    ...{ run: "a", time: 0, isReplay: false, nodeCount: 0, publishCount: 0 },
    ...{ nodes: [], gone: [], publishes: [], ...more },
  });

async function stateOf(ui, since = 0, script = 1) {
  return await (await fetch(`${ui.url}state?script=${script}&since=${since}`)).json();
}

/** Sends a request as it is written, since `fetch` will not set Host. */
async function open(ui, target, headers, method = "GET") {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(ui.url).port) });
  const lines = [`${method} ${target} HTTP/1.1`, ...headers, "Connection: close", "", ""];
  await socket.write(new TextEncoder().encode(lines.join("\r\n")));
  return socket;
}

Deno.test("the page is served only with its token, its own Host and no foreign Origin", async () => {
  await using ui = serveUi();
  await using other = serveUi();
  const { host, hostname, port, pathname } = new URL(ui.url);
  const status = async (...request) =>
    Number((await new Response((await open(ui, ...request)).readable).text()).split(" ")[1]);
  const own = [`Host: ${host}`];
  assert.equal(hostname, "127.0.0.1");

  for (const path of [pathname, `${pathname}state`, `${pathname}page.js`]) {
    assert.equal(await status(path, own), 200);
    assert.equal(await status(path, [`Host: localhost:${port}`]), 200);
    assert.equal(await status(path, [...own, `Origin: http://${host}`]), 200);
    for (const name of [`house.test:${port}`, `localhost.test:${port}`, "127.0.0.1"]) {
      assert.equal(await status(path, [`Host: ${name}`]), 403, name);
    }
    for (const origin of ["http://house.test", "null", new URL(other.url).origin]) {
      assert.equal(await status(path, [...own, `Origin: ${origin}`]), 403, origin);
    }
    for (const method of ["POST", "PUT", "DELETE"]) {
      assert.equal(await status(path, own, method), 405);
    }
  }
  for (const path of ["/", "/state", `${pathname.slice(0, -2)}/`, new URL(other.url).pathname]) {
    assert.equal(await status(path, own), 403, path);
  }
  assert.equal(await status(`${pathname}constructor`, own), 404);
});

Deno.test("a page is sent what is new to it, and everything once nodes have gone", async () => {
  await using ui = serveUi();
  const view = ui.add("a.ts");
  view.update(update({ nodes: [node(1), node(2), node(3)], publishes: [publish("x")] }));
  const { version } = (await stateOf(ui)).changes.summary;
  const ids = async () => (await stateOf(ui, version)).changes.nodes.map(({ id }) => id).sort();

  view.update(update({ nodes: [node(2, { fault: "bad" })], publishes: [publish("y")] }));
  const { changes, host } = await stateOf(ui, version);
  assert.deepEqual(await ids(), [2]);
  assert.deepEqual(changes.publishes.map(({ topic }) => topic), ["y"]);
  assert.equal(host.scripts[0].faults, 1);

  view.update(update({ gone: [2] }));
  assert.deepEqual(await ids(), [1, 3]);

  view.ended("Crashed.");
  assert.equal((await stateOf(ui)).host.scripts[0].ending, "Crashed.");
  view.update(update({ run: "b", nodes: [node(7)] }));
  view.update(update({ run: "a", nodes: [node(1)] }));
  const restarted = await stateOf(ui);
  assert.deepEqual(await ids(), [7]);
  assert.deepEqual(restarted.host.scripts, [{ id: 1, name: "a.ts", faults: 0 }]);
  assert.deepEqual(restarted.changes.publishes.map(({ run }) => run), ["a", "a"]);

  ui.add("b.ts");
  view.remove();
  assert.equal((await stateOf(ui)).host.shown, 2);
});

Deno.test("what is not an update is ignored, and what is one is made printable", async () => {
  await using ui = serveUi();
  const view = ui.add("a.ts");
  view.update(update({ nodes: [node(1, { text: "\u202eon\x1b[2J", extra: "dropped" })] }));
  const before = (await stateOf(ui)).changes;
  assert.deepEqual(before.nodes, [node(1, { text: "\\u202eon\\u001b[2J" })]);

  fc.assert(fc.property(fc.oneof(fc.anything(), fc.json()), (sent) => view.update(sent)));
  for (const bad of [{ id: -1 }, { role: "x y" }, { text: "x".repeat(3000) }, { dueAt: 1e300 }]) {
    view.update(update({ nodes: [node(2, bad)] }));
  }
  view.update(update({ nodes: [node(2)] }) + " ".repeat(2 ** 20));
  assert.deepEqual((await stateOf(ui)).changes, before);
});

Deno.test("history is bounded, and a busy topic does not push out a quiet one", async () => {
  await using ui = serveUi();
  const view = ui.add("a.ts");
  view.update(update({ publishes: [publish("hall/light")] }));
  for (let round = 0; round < 6; round++) {
    const numbers = Array.from({ length: 5000 }, (_, i) => round * 5000 + i);
    const publishes = numbers.slice(-500).map((i) => publish("meter", `${i}`));
    view.update(update({ nodes: numbers.map((i) => node(i)), publishes }));
  }
  const { nodes, publishes } = (await stateOf(ui)).changes;
  assert.equal(nodes.length, MAX_NODES);
  assert.equal(publishes.length, MAX_PUBLISHES);
  assert.deepEqual([publishes[0].topic, publishes.at(-1).text], ["hall/light", "29999"]);

  const rows = Array(400).fill({ depth: 0, words: "x".repeat(2000) });
  for (let i = 0; i < 15; i++) view.update(update({ publishes: [{ ...publish("big"), rows }] }));
  assert.ok(JSON.stringify((await stateOf(ui)).changes.publishes).length < 8.1 * 2 ** 20);
});

Deno.test("a browser that has stopped reading holds up neither updates nor the end", async () => {
  const ui = serveUi();
  const view = ui.add("a.ts");
  for (let round = 0; round < 30; round++) {
    const text = "x".repeat(1900);
    const nodes = Array.from({ length: 400 }, (_, i) => node(round * 400 + i, { text }));
    view.update(update({ nodes }));
  }
  const { host, pathname } = new URL(ui.url);
  using stalled = await open(ui, `${pathname}state`, [`Host: ${host}`]);
  await stalled.read(new Uint8Array(1));
  view.update(update({ publishes: [publish("after")] }));
  assert.equal((await stateOf(ui, 30)).changes.publishes[0].topic, "after");
  await ui[Symbol.asyncDispose]();
});
