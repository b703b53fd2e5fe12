/** The peer: examples/kelvin.ts, as one would write it on MQTT.js alone. */

import { connectWindowed } from "./windowed.ts";

const client = await connectWindowed(Number(Deno.env.get("QTH_PORT")));
await client.subscribe("house/temperature", (_, text) => {
  client.publish("house/temperature-in-kelvin", JSON.stringify(JSON.parse(text) + 273.15), true);
});
