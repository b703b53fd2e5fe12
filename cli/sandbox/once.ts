/** `--once`: runs a script until its retained inputs are in and its writes are out. */

import { Router } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { Connector } from "../../src/mqtt/transport.ts";
import { randomSeed, type SandboxedScript, type ScriptEnding, ScriptRun } from "./script_run.ts";
import { within } from "../../src/time/within.ts";

/** The exit code when the time runs out. */
const TIMED_OUT = 3;

interface Visit {
  readonly connect: Connector;
  /** Waits for the writes that the script reads back itself. Gives false if there were none. */
  echoes(): Promise<boolean>;
}

/** Connects without a will or a registration, so that the registrar undoes nothing afterwards. */
function visit(connect: Connector): Visit {
  const watched = new Router<true>();
  const roundTrips = new Set<() => Promise<void>>();
  let isEchoDue = false;
  return {
    connect({ clientId, options, qos = 2 }, listener) {
      const ownTopic = CLIENTS_PREFIX + clientId;
      // The script's subscriptions have positive ids, so the negative ones are free for round trips.
      let probe = 0;
      let answered = (): void => {};
      const transport = connect({ clientId, options, qos }, {
        ...listener,
        // Without an address, the client does not look for a registrar.
        connected: () => listener.connected(),
        incomplete: (id, shortfall) => id < 0 ? answered() : listener.incomplete?.(id, shortfall),
        synced(ids) {
          listener.synced(ids.filter((id) => id >= 0));
          if (ids.includes(probe)) answered();
        },
        refused: (id, reason) => id < 0 ? answered() : listener.refused(id, reason),
        message(message, ids) {
          if (ids.some((id) => id >= 0)) listener.message(message, ids.filter((id) => id >= 0));
        },
      });
      const roundTrip = async (): Promise<void> => {
        transport.subscribe(--probe, { filter: ownTopic, qos });
        await new Promise<void>((resolve) => answered = resolve);
      };
      roundTrips.add(roundTrip);
      return {
        publish(message) {
          if (message.topic === ownTopic) return Promise.resolve();
          isEchoDue ||= watched.match(message.topic).length > 0;
          return transport.publish(message);
        },
        subscribe(id, subscription) {
          if (subscription.upkeep) return;
          watched.add(subscription.filter, true);
          transport.subscribe(id, subscription);
        },
        unsubscribe: (id) => transport.unsubscribe(id),
        close() {
          roundTrips.delete(roundTrip);
          answered();
          return transport.close();
        },
      };
    },
    async echoes() {
      if (!isEchoDue) return false;
      isEchoDue = false;
      await Promise.all([...roundTrips].map((roundTrip) => roundTrip()));
      return true;
    },
  };
}

/** Runs a script once. A write or a subscription that was refused makes the run a failure. */
export async function runOnce(
  script: SandboxedScript,
  broker: Connector,
  timeout: number,
  stopping: Promise<Deno.Signal>,
): Promise<ScriptEnding> {
  const { connect, echoes } = visit(broker);
  let isIncomplete = false;
  const run = new ScriptRun(script, {
    connect,
    idSeed: randomSeed(),
    onNotice: ([kind]) => isIncomplete ||= kind === "unsent" || kind === "refused",
  });
  let awaited = "it had not finished loading";
  const work = async (): Promise<void> => {
    await run.reaches("loaded");
    awaited = "the broker had not sent its inputs or taken its writes";
    while (await run.request("settle") && await echoes());
  };
  const outcome = await within(timeout, Promise.race([work().then(() => "done"), stopping]));
  if (outcome === undefined) {
    run.end({ code: TIMED_OUT, problem: `timed out after ${timeout / 1000} s: ${awaited}.` });
  }
  run.stop(outcome === "done" ? undefined : outcome as Deno.Signal);
  const ending = await run.ended;
  if (ending.code !== 0) return ending;
  if (outcome !== "done") return { code: 1, problem: `was interrupted: ${awaited}.` };
  return isIncomplete ? { code: 1, problem: "could not read or write all its topics." } : ending;
}
