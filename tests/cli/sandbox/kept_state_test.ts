import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { Client } from "../../../mod.ts";
import { peekStore } from "../../../src/storage/files.ts";
import { diskFiles } from "../../../src/storage/disk.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { runAlone, startHouse } from "./support.ts";

/** Counts the events on `tick`, and holds `pump` on for a while after `press`. */
function counter(tag: string, { first = "", last = "", holdFor = "1h" } = {}): string {
  return `import * as q from "qth-yarp";
    ${first}
    q.sendEvent("count", q.scan(q.watchEvent("tick"), (n: number) => n + 1, 0));
    q.sendEvent("pump", q.hold(q.watchEvent("press"), "${holdFor}"));
    await q.getDefaultQthClient().watchEvent("unused", () => {});
    await q.getDefaultQthClient().sendEvent("up", "${tag}");
    ${last}
    await q.runForever();`;
}

mosquittoTest(
  "--state needs no grant, and lasts through a stop, a crash and a dry run",
  async () => {
    const last =
      `q.watchEvent("crash").onValueChanged(() => setTimeout(() => { throw new Error("Oops"); }));`;
    await using house = await startHouse({
      "a.ts": counter("a", { first: 'q.keepState("own.state");', last }),
      "log": '{"time":"2026-01-31T00:00:00Z","topic":"tick","value":null,"retain":false}\n',
    });
    const { broker, watch, folder } = house;
    let starts = 0;
    const tickOnceUp = async (count: number) => {
      starts++;
      await until(() => watch.payloads("up").length === starts);
      await broker.publish("tick", "null");
      await watch.sees("count", `${count}`);
    };
    const first = house.run("--state", "state", "a.ts");
    await tickOnceUp(1);
    const second = await house.run("--state", "state", "a.ts").finished();
    assert.match(second.stderr, /a\.ts\.state.* in use/);
    assert.equal(second.code, 1);
    assert.equal(await first.stop(), 0, first.stderr);
    const store = folder.at("state/a.ts.state");
    assert.equal(peekStore(diskFiles, store).saved?.clean, true);

    const before = Deno.readFileSync(store);
    const dry = house.run("--state", "state", "--dry-run", "a.ts");
    await dry.printed(/would send up/);
    await broker.publish("tick", "null");
    await dry.printed(/would send count 2/);
    assert.equal(await dry.stop(), 0);
    const replayed = await house.run("--state", "state", "--replay", "log", "a.ts").finished();
    assert.match(replayed.stdout, /"count","value":1,/);
    assert.deepEqual(Deno.readFileSync(store), before);

    house.run("--state", "state", "--restart", "a.ts");
    await tickOnceUp(2);
    await broker.publish("crash", "null");
    await tickOnceUp(3);
    assert.ok(!existsSync(folder.at("own.state")));
  },
);

const WAYS = {
  "--state": { flags: ["--state", "state"], first: "" },
  "keepState": {
    flags: ["--allow-read=state", "--allow-write=state"],
    first: 'q.keepState("state/own.state");',
  },
};

for (const [way, { flags, first }] of Object.entries(WAYS)) {
  mosquittoTest(
    `with ${way}, a reload takes over memory and timers, and a failed one nothing`,
    async () => {
      await using house = await startHouse({ "a.ts": counter("one", { first }), "state/x": "" });
      const { broker, watch, folder } = house;
      const child = house.run("--watch", ...flags, "a.ts");
      await watch.sees("up", '"one"');
      await broker.publish("press", "null");
      await watch.sees("pump", "true");

      await using ticker = new Client("ticker", "Keeps events coming.", broker.options);
      // Mosquitto can reorder a burst for a subscriber with a small window, as mosquitto_sub is.
      const counts: unknown[] = [];
      await ticker.watchEvent("count", (_, count) => counts.push(count));
      let ticks = 0;
      let isTicking = true;
      const ticking = (async () => {
        for (; isTicking; ticks++) await ticker.sendEvent("tick");
      })();
      try {
        folder.write(
          "a.ts",
          counter("bad", { first, holdFor: "1ms", last: "throw new Error('Late');" }),
        );
        await child.printed(/Late[^]*old version carries on/);
        folder.write("a.ts", counter("two", { first }));
        await watch.sees("up", '"two"');
        assert.deepEqual(watch.payloads("pump"), ["true"]);
        folder.write("a.ts", counter("three", { first, holdFor: "1ms" }));
        await watch.sees("pump", "false");
      } finally {
        isTicking = false;
        await ticking;
      }
      await until(() => counts.length >= ticks);
      await watch.caughtUp();
      assert.deepEqual(counts, Array.from({ length: ticks }, (_, i) => i + 1));
      assert.deepEqual(watch.payloads("pump"), ["true", "false"]);
      assert.equal(await child.stop(), 0, child.stderr);
      assert.equal(
        readdirSync(folder.at("state")).filter((name) => /\.state$/.test(name)).length,
        1,
      );
    },
  );
}

Deno.test("keepState without a grant points to --state", async () => {
  const { code, stderr } = await runAlone({
    "a.ts": 'import { keepState } from "qth-yarp"; keepState("a.state");',
  }, ["a.ts"]);
  assert.match(stderr, /--state state.*a\.state.*--allow-read/);
  assert.equal(code, 1);
});

Deno.test("two scripts of one name cannot share a store", async () => {
  const { code, stderr } = await runAlone({ "x/a.ts": "", "y/a.ts": "" }, [
    "--state=s",
    "x/a.ts",
    "y/a.ts",
  ]);
  assert.match(stderr, /would share one store/);
  assert.equal(code, 2);
});
