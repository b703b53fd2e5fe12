/**
 * Draws docs/graph.png, from a replay of a made-up day:
 * `deno run -A --config deno.json tests/peers/screenshot.ts`
 */

import { tempFolder } from "../support/folder.ts";
import { cli, ROOT } from "../support/process.ts";
import { visit } from "./chromium.ts";

const SCRIPT = `import {
  getField, getProperty, heldFor, hold, hysteresis, noRepeat, NoValue, setProperty, staleAfter,
  watchEvent,
} from "qth-yarp";

const occupied = hold(watchEvent("hall/motion"), "5m");
const dark = getProperty("hall/lux", NoValue).lt(30);
setProperty("hall/light", noRepeat(occupied.and(dark)));

const celsius = staleAfter(getProperty("lounge/celsius", NoValue), "15m");
const airing = heldFor(getProperty("lounge/window", false), "30s");
const warm = hysteresis(celsius, 19.5, 20.5);
setProperty("lounge/heater", noRepeat(warm.or(airing).not()));

const watts = getField("tele/washer/SENSOR", "Power");
setProperty("washer/running", noRepeat(watts.gt(5)));

const damp = getProperty("bathroom/humidity", NoValue).gt(70);
setProperty("bathroom/fan", damp);
`;

const log: string[] = [];
for (let minute = 0; minute < 900; minute += 2) {
  const time = new Date(Date.UTC(2026, 0, 31, 6, minute)).toISOString();
  const add = (topic: string, value: unknown, retain = true) =>
    log.push(`${JSON.stringify({ time, topic, value, retain })}\n`);
  add("hall/lux", Math.max(4, Math.round(220 * Math.sin((minute - 60) / 210))));
  add("lounge/celsius", Math.round(200 + 9 * Math.sin(minute / 45)) / 10);
  add(
    "tele/washer/SENSOR",
    { Power: minute > 300 && minute < 420 ? 400 + minute % 7 * 90 : 1 },
    false,
  );
  if (minute % 74 === 8) add("hall/motion", true, false);
  if (minute === 200 || minute === 240) add("lounge/window", minute === 200);
}

using folder = tempFolder({ "home.ts": SCRIPT, "day.jsonl": log.join("") });
await using run = cli(["run", "home.ts", "--replay", "day.jsonl", "--ui"], { cwd: folder.path });
const [url] = await run.printed(/http:\S+/);
await run.printed(/replay has ended/);
const viewport = { width: 1400, height: 570 };
await using shown = await visit(url, { viewport, timezoneId: "UTC", deviceScaleFactor: 1.25 });
await shown.page.locator("#publishes button", { hasText: /hall\/light.*false/ }).first().click();
await shown.page.mouse.move(0, 0);
await shown.page.screenshot({ path: `${ROOT}docs/graph.png` });
