/** A real Mosquitto on a free loopback port, and its own command-line clients as witnesses. */

import assert from "node:assert/strict";
import { tempFolder } from "./folder.ts";
import { freePort } from "./ports.ts";
import { Child } from "./process.ts";
import { findTool, testWith } from "./tools.ts";
import { until } from "./until.ts";

/** A `Deno.test` that needs Mosquitto. */
export const mosquittoTest = testWith("mosquitto", "mosquitto_pub", "mosquitto_sub");

export { freePort };

export interface Seen {
  topic: string;
  payload: string;
  retain: boolean;
}

/** mosquitto_pub and mosquitto_sub, aimed at any broker on loopback. */
export class Witness {
  /** The environment that aims a script or the CLI at this broker. */
  readonly env: Record<string, string>;
  /** The same, as options of a Client. */
  readonly options: { host: string; port: number };

  /** `login` holds further arguments for both programs, such as `-u` and `-P`. */
  constructor(readonly port: number, readonly login: string[] = []) {
    this.env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${port}` };
    this.options = { host: "127.0.0.1", port };
  }

  #start(tool: string, args: string[], stdin?: string | Uint8Array): Child {
    const target = ["-h", "127.0.0.1", "-p", `${this.port}`, "-q", "2", ...this.login];
    return new Child(findTool(tool)!, [...target, ...args], { stdin });
  }

  /** Publishes one message. An empty payload that is retained deletes. */
  async publish(topic: string, payload: string | Uint8Array, { retain = false } = {}) {
    const args = ["-t", topic, payload.length > 0 ? "-s" : "-n", ...retain ? ["-r"] : []];
    const { code, stderr } = await this.#start("mosquitto_pub", args, payload).finished();
    assert.equal(code, 0, stderr);
  }

  /** Subscribes, and resolves once the retained messages are in. Use with `await using`. */
  async watch(...filters: string[]) {
    const marker = `$witness/${crypto.randomUUID()}`;
    const topics = [...filters, marker].flatMap((filter) => ["-t", filter]);
    const child = this.#start("mosquitto_sub", [...topics, "-F", "%r %x %t"]);
    const seen: Seen[] = [];
    let read = 0;
    let marks = 0;
    const update = () => {
      const end = child.stdout.lastIndexOf("\n") + 1;
      for (
        const [, retain, hex, topic] of child.stdout.slice(read, end).matchAll(/(.) (\w*) (.*)\n/g)
      ) {
        const payload = new TextDecoder().decode(Uint8Array.fromHex(hex));
        if (topic === marker) marks = Number(payload);
        else seen.push({ topic, payload, retain: retain === "1" });
      }
      read = end;
      return seen;
    };
    let sent = 0;
    const watch = {
      /** Every message so far. */
      get messages() {
        return update();
      },
      /** The payloads so far on one topic. */
      payloads: (topic: string) => update().filter((m) => m.topic === topic).map((m) => m.payload),
      /** Waits until a topic has had this payload. */
      sees: (topic: string, payload: string) =>
        until(
          () => watch.payloads(topic).includes(payload),
          () => `${payload} on ${topic}, among ${JSON.stringify(seen.slice(-20))}`,
        ),
      /** Waits until everything that the broker had before this call has arrived. */
      caughtUp: async () => {
        const wanted = sent + 1;
        await until(async () => {
          if (update() && marks >= wanted) return true;
          await this.publish(marker, `${++sent}`);
          return update() && marks >= wanted;
        }, () => `mosquitto_sub to catch up: ${child.stderr}`);
      },
      [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
    };
    await watch.caughtUp();
    return watch;
  }

  /** The retained payloads that match, by topic. */
  async retained(filter: string): Promise<Record<string, string>> {
    await using watch = await this.watch(filter);
    return Object.fromEntries(
      watch.messages.filter((m) => m.retain).map((m) => [m.topic, m.payload]),
    );
  }
}

/** A running Mosquitto. It stops at the end of an `await using` block. */
export class Mosquitto extends Witness {
  readonly #folder = tempFolder();
  #child: Child | undefined;

  constructor(port: number, readonly config: string, login?: string[]) {
    super(port, login);
  }

  /** What it has logged since its last start. */
  get log(): string {
    return this.#child?.stderr ?? "";
  }

  /** Starts it, or starts it again on the same port with nothing remembered. */
  async start(): Promise<void> {
    const anonymous = this.config.includes("allow_anonymous") ? "" : "allow_anonymous true\n";
    const config = `user root\nlistener ${this.port} 127.0.0.1\n${anonymous}${this.config}\n`;
    this.#child = new Child(findTool("mosquitto")!, ["-c", this.#folder.write("conf", config)]);
    const [outcome] = await this.#child.printed(/ running$|Error.*/m);
    assert.equal(outcome, " running");
  }

  async stop(signal: Deno.Signal = "SIGKILL"): Promise<void> {
    await this.#child?.stop(signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
    this.#folder[Symbol.dispose]();
  }
}

/** Starts Mosquitto with its default settings, plus any lines of `config`. */
export async function startMosquitto(config = "", login?: string[]): Promise<Mosquitto> {
  const broker = new Mosquitto(freePort(), config, login);
  await broker.start();
  return broker;
}
