/** The brokers of the conformance suite. Every listener of each is on a free loopback port. */

import { fileURLToPath } from "node:url";
import { startBroker } from "../../../cli/broker/start.ts";
import { tempFolder } from "../../support/folder.ts";
import { Mosquitto } from "../../support/mosquitto.ts";
import { freePort } from "../../support/ports.ts";
import { Child, ROOT } from "../../support/process.ts";
import { findTool } from "../../support/tools.ts";
import { until } from "../../support/until.ts";

/** Starts a broker on a port, with nothing remembered. Disposing of the stack stops it. */
export type Launcher = (port: number, stack: AsyncDisposableStack) => Promise<unknown>;

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));

export const mosquitto: Launcher = (port, stack) => stack.use(new Mosquitto(port, "")).start();

export const embedded: Launcher = async (port, stack) => stack.use(await startBroker({ port }));

export const stockAedes: Launcher = (port, stack) => {
  const args = ["run", "-A", "--config", `${ROOT}deno.json`, beside("stock_aedes.ts"), `${port}`];
  return stack.use(new Child(Deno.execPath(), args)).printed(/listening/);
};

export const nats: Launcher = (port, stack) => {
  const folder = stack.use(tempFolder());
  const config = `server_name: conformance
    listen: "127.0.0.1:${freePort()}"
    jetstream { store_dir: "${folder.at("store")}" }
    mqtt { listen: "127.0.0.1:${port}" }`;
  const args = ["-c", folder.write("nats.conf", config)];
  return stack.use(new Child(findTool("nats-server")!, args)).printed(/Server is ready/);
};

export const rabbitMq: Launcher = async (port, stack) => {
  const folder = stack.use(tempFolder());
  const epmdPort = `${freePort()}`;
  stack.use(new Child(findTool("epmd")!, ["-address", "127.0.0.1", "-port", epmdPort]));
  const config = `listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:${port}\n`;
  const env = {
    HOME: folder.at(""),
    ERL_EPMD_PORT: epmdPort,
    ERL_CRASH_DUMP: folder.at("crash"),
    ERL_FLAGS: "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +sbwt none",
    RABBITMQ_NODENAME: "conformance@localhost",
    RABBITMQ_DIST_PORT: `${freePort()}`,
    RABBITMQ_CONF_ENV_FILE: folder.write("env.conf", ""),
    RABBITMQ_CONFIG_FILE: folder.write("rabbitmq.conf", config),
    RABBITMQ_ENABLED_PLUGINS_FILE: folder.write("plugins", "[rabbitmq_mqtt]."),
    RABBITMQ_MNESIA_BASE: folder.at("data"),
    RABBITMQ_LOG_BASE: folder.at("log"),
    // Its script then becomes the server, rather than the parent of one that would outlive a kill.
    RUNNING_UNDER_SYSTEMD: "1",
  };
  // The command on the PATH would switch to the system's user and folders.
  const server = stack.use(new Child("/usr/lib/rabbitmq/bin/rabbitmq-server", [], { env }));
  const isUp = () => /completed with \d+ plugins/.test(server.stdout);
  await until(isUp, () => server.stdout + server.stderr, 180_000);
};

/** Puts a 40 Mbit/s link in front of a port, and resolves to the port of its near end. */
export async function slowLink(port: number, stack: AsyncDisposableStack): Promise<number> {
  const near = freePort();
  const args = [beside("slow_link.py"), `${near}`, `${port}`, "40"];
  await stack.use(new Child(findTool("python3")!, args)).printed(/listening/);
  return near;
}
