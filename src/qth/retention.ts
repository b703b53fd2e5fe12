import type { ClientCore } from "./client_core.ts";
import type { Watcher } from "./watcher.ts";

/** A burst on thousands of topics must not become thousands of subscriptions at once. */
const MAX_AT_ONCE = 50;

type Ask = NonNullable<Watcher["askIfRetained"]>;

const probes = new WeakMap<ClientCore, Ask>();

function newProbe(core: ClientCore): Ask {
  const waiting = new Set<Parameters<Ask>>();
  let running = 0;

  function askNext(): void {
    const [next] = waiting;
    if (next === undefined || running >= MAX_AT_ONCE) return;
    const [topic, answer] = next;
    waiting.delete(next);
    running++;
    let shown: Uint8Array | undefined;
    const { stop } = core.watch({
      subscription: { filter: topic, qos: 0 },
      isProperty: true,
      writesValues: false,
      prepare: (_, payload, initial) => void (initial && (shown = payload)),
      started() {
        stop();
        running--;
        answer(shown?.length ? shown : undefined);
        askNext();
      },
    });
  }

  return (...question) => {
    waiting.add(question);
    askNext();
  };
}

/** Finds out what a topic retains, by a subscription that ends as soon as it has synced. */
export function retentionProbe(core: ClientCore): Ask {
  return probes.getOrInsertComputed(core, newProbe);
}
