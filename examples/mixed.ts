// One client, used through both its low-level methods and the bindings.
import { Client, instantaneousAdd, runForever, sendEvent, watchEvent } from "qth-yarp";

const client = new Client("mixed-client", "Uses callbacks and Values side by side.");

await client.watchEvent("example/foo", (topic, value) => {
  console.log(`${topic} fired with ${JSON.stringify(value)}`);
});

const bar = watchEvent<number>("example/bar", { qthClient: client });
sendEvent("example/bar-plus-one", instantaneousAdd(bar, 1), {
  register: true,
  description: "Each example/bar event, plus one.",
  qthClient: client,
});
await runForever();
