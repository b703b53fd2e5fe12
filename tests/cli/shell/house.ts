/** A Mosquitto with the shell commands aimed at it. */

import assert from "node:assert/strict";
import { startMosquitto } from "../../support/mosquitto.ts";
import { cli, type SpawnOptions } from "../../support/process.ts";
import { until } from "../../support/until.ts";

type Stdin = SpawnOptions["stdin"];

/** Starts a broker, with further lines of `config`. Use with `await using`. */
export async function startHouse(config = "") {
  const broker = await startMosquitto(`log_type information\nlog_type subscribe\n${config}`);
  const start = (args: string[], stdin?: Stdin) => cli(args, { env: broker.env, stdin });
  const run = (args: string[], stdin?: Stdin) => start(args, stdin).finished();
  const retain = (topic: string, payload: string | Uint8Array) =>
    broker.publish(topic, payload, { retain: true });
  return Object.assign(broker, {
    launch: start,
    run,
    retain,
    /** Runs a command that must succeed without a word on stderr, and gives its stdout. */
    async ok(args: string[], stdin?: Stdin) {
      const { code, stdout, stderr } = await run(args, stdin);
      assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
      return stdout;
    },
    /** Runs a command that must fail with this code and message, and print no data. */
    async fails(args: string[], code: number, message: RegExp, stdin?: Stdin) {
      const result = await run(args, stdin);
      assert.match(result.stderr, message);
      assert.deepEqual([result.code, result.stdout], [code, ""]);
    },
    /** Publishes a client's registration of topics with these behaviours. */
    register(id: string, behaviours: Record<string, string>) {
      const topics = Object.entries(behaviours)
        .map(([topic, behaviour]) => [topic, { behaviour, description: `About ${topic}.` }]);
      const registration = { description: null, topics: Object.fromEntries(topics) };
      return retain(`meta/clients/${id}`, JSON.stringify(registration));
    },
    /** Waits until some client follows this filter. */
    subscribed: (filter: string) =>
      until(() => broker.log.includes(` 2 ${filter}\n`), () => `${filter} in ${broker.log}`),
    /** Starts the registrar, and waits for its listing of the root. */
    async registrar() {
      const child = start(["registrar"]);
      await until(async () => "meta/ls/" in await broker.retained("meta/ls/"));
      return child;
    },
  });
}
