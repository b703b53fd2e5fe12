import { conformance } from "./conformance.ts";
import { embedded, mosquitto, nats, rabbitMq, stockAedes } from "./servers.ts";

conformance("Mosquitto", { launch: mosquitto, tools: ["mosquitto"], hasSessions: true });
conformance("a slow link to Mosquitto", {
  launch: mosquitto,
  tools: ["mosquitto", "python3"],
  hasSessions: true,
  isSlow: true,
});
conformance("stock aedes", { launch: stockAedes });
conformance("the embedded broker", { launch: embedded, hasRegistrar: true });
conformance("NATS", { launch: nats, tools: ["nats-server"], qos: 1 });
conformance("RabbitMQ", {
  launch: rabbitMq,
  tools: ["rabbitmq-server", "epmd"],
  qos: 1,
  lacksWildcardReplay: true,
});
