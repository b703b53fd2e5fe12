// Heats water in the three cheapest hours of the day's price feed, and pushes a notice as it starts.
import {
  computed,
  mapAsync,
  now,
  poll,
  replaceNoValue,
  risingEdge,
  runForever,
  sendCommand,
} from "qth-yarp";

const cheapest = poll(async (signal) => {
  const response = await fetch("https://prices.example/today", { signal });
  if (!response.ok) throw new Error(`The price feed answered ${response.status}.`);
  const hours: { start: string; price: number }[] = await response.json();
  return hours.sort((a, b) => a.price - b.price).slice(0, 3).map(({ start }) => Date.parse(start));
}, "30m");
const hour = now("10s").map((time) => time.round({ smallestUnit: "hour", roundingMode: "floor" }));
const isCheap = computed((get) => get(cheapest).includes(get(hour).epochMilliseconds));
const heat = replaceNoValue(isCheap, false);

sendCommand("cmnd/boiler/POWER", heat, { codec: { on: "ON", off: "OFF" } });
const post = { method: "POST", body: "Power is cheap." };
mapAsync(risingEdge(heat), (_, signal) => fetch("https://push.example/house", { ...post, signal }));
await runForever();
