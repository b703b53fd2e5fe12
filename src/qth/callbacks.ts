import { checkFunction } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { userLine } from "../value/origin.ts";
import { messageOf, quote } from "../value/printable.ts";
import { orElse } from "./in_order.ts";
import { decodeJson, type Empty } from "./payload.ts";
import { retentionProbe } from "./retention.ts";
import { roundingReporter } from "./rounding.ts";
import type { ClientCore } from "./client_core.ts";
import { checkFilter } from "../mqtt/topics.ts";

/** Receives a message. `topic` is the one it was published to, and an empty payload is `Empty`. */
export type Callback<T = unknown> = (topic: string, value: T | Empty) => unknown;

/** The callbacks that one of a Client's watch methods has been given, by filter. */
export class Callbacks {
  readonly #watching = new Map<string, { callback: Callback<never>; stop(): void }[]>();

  constructor(
    private readonly core: ClientCore,
    private readonly takes: "events" | "properties" | "anything",
  ) {}

  /** Resolves once the subscription is live and its retained values have been delivered. */
  add(filter: string, callback: Callback<never>, caller: string): Promise<void> {
    checkFilter(filter);
    checkFunction(callback, caller);
    this.core.checkOpen();
    const { promise, resolve, reject } = this.core.waitFor<void>();
    const { stop } = this.core.watch({
      subscription: { filter, qos: this.core.qos },
      isProperty: this.takes !== "events",
      takesAnything: this.takes === "anything",
      askIfRetained: this.takes === "properties" ? retentionProbe(this.core) : undefined,
      leftovers: this.takes === "properties" ? new Map() : undefined,
      writesValues: false,
      prepare: (topic, payload) => () => this.#call(callback, topic, payload),
      started: (refusal, _, shortfall) => {
        if (refusal !== undefined) reject(new Fault("subscription-refused", refusal));
        else if (shortfall?.kind === "truncated" && this.takes === "properties") {
          reject(new Fault("retained-incomplete", shortfall.reason));
        } else resolve();
      },
    });
    const entry = { callback, stop: () => (stop(), resolve()) };
    this.#watching.set(filter, [...this.#watching.get(filter) ?? [], entry]);
    return promise;
  }

  /** Removes the callback once, however often it was added. */
  remove(filter: string, callback: Callback<never>): Promise<void> {
    const entries = this.#watching.get(filter) ?? [];
    const index = entries.findLastIndex((entry) => entry.callback === callback);
    if (index >= 0) entries.splice(index, 1)[0].stop();
    if (entries.length === 0) this.#watching.delete(filter);
    return Promise.resolve();
  }

  #call(callback: Callback<never>, topic: string, payload: Uint8Array): void {
    const { tally } = this.core;
    let value: unknown;
    try {
      value = decodeJson(payload, { onRounded: roundingReporter(this.core, topic) });
    } catch (thrown) {
      return this.core.skip(topic, payload, thrown);
    }
    orElse(() => callback(topic, value as never), (thrown) => {
      const line = thrown instanceof Error ? userLine(thrown) : undefined;
      const place = `in a callback for ${quote(topic)}${line ? `; thrown at ${line}` : ""}`;
      tally.report(
        `callback ${topic}`,
        new Fault("callback-threw", `${messageOf(thrown)} (${place})`, { cause: thrown }),
      );
    });
  }
}
