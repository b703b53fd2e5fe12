/** Wall-clock Values across a restart with kept state. */

import assert from "node:assert/strict";
import {
  between,
  cron,
  type Harness,
  heldFor,
  keepState,
  risingEdge,
  schedule,
  sendCommand,
  sendEvent,
  setProperty,
  sun,
  testHarness,
} from "../../mod.ts";

const tz = "UTC";

/** Stops what is running, lets `gap` pass, and runs `script` with kept state. */
async function start(home: Harness, gap: string, script: () => void): Promise<void> {
  await home.stop();
  await home.advance(gap);
  keepState("time.state");
  script();
  await home.advance(0);
}

Deno.test("a boundary that passed while stopped is an edge, and a missed event is none", async () => {
  await using home = testHarness({ start: "2026-01-01T12:00Z" });
  const script = () => {
    const { isDark, sunset } = sun(51.5, -0.1);
    sendEvent("out", risingEdge(between("22:00", "06:00", { tz })).map(() => "night"));
    sendEvent("out", risingEdge(isDark).map(() => "dark"));
    sendEvent("out", sunset.map(() => "sunset"));
    sendEvent("out", cron("0 20 * * *", { tz }).map(() => "cron"));
  };
  await start(home, "0s", script);
  await start(home, "1h", script);
  assert.deepEqual(home.published("out"), []);
  await start(home, "10h", script);
  await start(home, "1h", script);
  assert.deepEqual(home.published("out"), ["dark", "night"]);
});

Deno.test("what a missed boundary sets off is timed from the boundary", async () => {
  await using home = testHarness({ start: "2026-01-01T21:00Z" });
  const script = () => setProperty("out", heldFor(between("22:00", "06:00", { tz }), "1h"));
  await start(home, "0s", script);
  await start(home, "90m", script);
  await home.advance("29m");
  assert.equal(home.getProperty("out"), false);
  await home.advance("1m");
  assert.equal(home.getProperty("out"), true);
});

Deno.test("after any gap or edit, a schedule sends only the entry in force", async () => {
  await using home = testHarness({ start: "2026-01-01T12:00Z" });
  const script = (table: Record<string, number>) => () =>
    sendCommand("out", schedule(table, { tz }));
  const usual = script({ "06:30": 21, "17:00": 22, "22:00": 16 });
  await start(home, "0s", usual);
  await start(home, "1h", usual);
  await start(home, "3d10h", usual);
  await start(home, "1m", script({ "06:30": 21, "22:30": 16 }));
  await start(home, "1m", script({ "06:30": 21, "22:30": 15 }));
  await start(home, "1m", script({ "06:30": 21, "23:30": 15 }));
  assert.deepEqual(home.published("out"), [21, 16, 15, 21]);
});

Deno.test("the members of sun that a script leaves unused trouble nobody", async () => {
  await using home = testHarness({ start: "2026-01-01T12:00Z" });
  const script = () => {
    sendEvent("out", sun(51.5, -0.1).sunset.map(() => "shut"));
    sendEvent("out", sun(51.5, -0.1).sunrise.map(() => "open"));
  };
  await start(home, "0s", script);
  await start(home, "1h", script);
  await home.advance("1d");
  assert.deepEqual(home.published("out"), ["shut", "open"]);
});
