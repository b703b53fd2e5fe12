import type { ClientCore } from "./client_core.ts";
import type { Watcher } from "./watcher.ts";

/**
 * MQTT does not say whether a live message was retained. This finds out whether a topic is, by a
 * subscription that ends as soon as it has synced.
 */
export function retentionProbe(core: ClientCore): Watcher["askIfRetained"] {
  return (topic, answer) => {
    let isRetained = false;
    const { stop } = core.watch({
      subscription: { filter: topic, qos: 0 },
      isProperty: true,
      writesValues: false,
      prepare: () => undefined,
      foundRetained: () => isRetained = true,
      started() {
        stop();
        answer(isRetained);
      },
    });
  };
}
