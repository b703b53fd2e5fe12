import { type Codec, wireFor } from "../qth/codec.ts";
import { checkOptions } from "../qth/options.ts";
import { Empty, NO_BYTES, unwritable } from "../qth/payload.ts";
import { checkFilter, checkTopic, matches } from "../mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../qth/meta_topics.ts";
import type { Incoming } from "../mqtt/transport.ts";
import { type Duration, milliseconds } from "../time/duration.ts";
import { checkFunction } from "../value/errors.ts";
import { NoValue } from "../value/no_value.ts";
import { messageOf, quote } from "../value/printable.ts";
import { enterWorld } from "./world.ts";

/** The options of {@linkcode testHarness}. */
export interface HarnessOptions {
  /** The clock's first time, in ISO 8601; local time if it has no offset. Default: `"2026-01-01T12:00"`. */
  start?: string;
}

/** How a {@linkcode Harness} writes or reads a payload. */
export interface PayloadOptions {
  /** As for a binding. `"text"` is the raw payload. Default: `"json"`. */
  codec?: Codec;
}

/**
 * A house to test scripts in. A method that returns a promise resolves once all its consequences
 * have played out, and rejects if a fault was reported meanwhile.
 */
export interface Harness extends AsyncDisposable {
  /** Runs a script afresh, until its end or its `runForever()`. A path is from the working folder. */
  load(script: string | URL): Promise<void>;
  /** Sets a property as a device would, or deletes it if given `Empty`. */
  setProperty(topic: string, value: unknown, options?: PayloadOptions): Promise<void>;
  /** Sends an event as a device would. The default value is `null`. */
  sendEvent(topic: string, value?: unknown, options?: PayloadOptions): Promise<void>;
  /** Moves the clock on, running each timer at its own time. */
  advance(duration: Duration): Promise<void>;
  /** The value that a property has now, whoever set it, or `NoValue`. */
  getProperty(topic: string, options?: PayloadOptions): unknown;
  /** Every value that scripts have published to a topic or filter, in order. A deletion is `Empty`. */
  published(filter: string, options?: PayloadOptions): unknown[];
  /** Ends the scripts as SIGTERM does. Properties and state files stay, so `load` is a restart. */
  stop(): Promise<void>;
  /** Ends the scripts as a power cut does: they send nothing more, and their wills are published. */
  crash(): Promise<void>;
  /** Stops the scripts if they are running, lets `gap` pass, and loads them again. */
  restart(gap?: Duration): Promise<void>;
  /** Cuts the scripts off from the broker. They miss its events, and what they publish waits. */
  cutLink(): Promise<void>;
  /** Lets the scripts reconnect. */
  restoreLink(): Promise<void>;
  /**
   * Answers every `fetch` from now on, after `delay` on the virtual clock. To be a server that is
   * down, `answer` throws.
   */
  onFetch(
    answer: (request: Request) => Response | Promise<Response>,
    options?: { delay?: Duration },
  ): void;
}

function startTime(start: string): number {
  try {
    const hasOffset = /T.*[Z+-]/i.test(start.replace(/\[.*/, ""));
    const zone = /\[(.*?)\]/.exec(start)?.[1] ?? Temporal.Now.timeZoneId();
    if (hasOffset) return Temporal.Instant.from(start).epochMilliseconds;
    return Temporal.PlainDateTime.from(start).toZonedDateTime(zone).epochMilliseconds;
  } catch (cause) {
    const text = `The option start must be a time such as "2026-01-01T12:00Z"`;
    throw new RangeError(`${text}, but is ${quote(start)}.`, { cause });
  }
}

function decoder(options: PayloadOptions, caller: string): (message: Incoming) => unknown {
  checkOptions(options, ["codec"], caller);
  const wire = wireFor(options.codec, ["decode"]);
  return ({ topic, payload, retain }) => {
    try {
      return retain && payload.length === 0 ? Empty : wire.decode(payload);
    } catch (cause) {
      throw new TypeError(`Cannot read ${quote(topic)}: ${messageOf(cause)}.`, { cause });
    }
  };
}

async function scriptUrl(script: string | URL): Promise<string> {
  if (script instanceof URL) return script.href;
  if (typeof script !== "string") {
    throw new TypeError(`load needs a path or a URL, but was given ${quote(script)}.`);
  }
  const { pathToFileURL } = await import("node:url"); // Too slow to load with every script.
  return /^(file|https?):/.test(script) ? script : pathToFileURL(script).href;
}

const DISPOSED = "The test harness has been disposed.";

let isOpen = false;

/**
 * Puts a virtual clock, a network in memory and state files in memory in place of the real ones,
 * until it is disposed. Scripts that it loads, and Values made meanwhile, use them.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { hold, setProperty, testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness();
 * setProperty("hall/light", hold(watchEvent("hall/motion"), "5m")); // Or `await home.load(path)`.
 * await home.sendEvent("hall/motion");
 * await home.advance("5m");
 * assert.deepEqual(home.published("hall/light"), [false, true, false]);
 * ```
 *
 * @param options See {@linkcode HarnessOptions}.
 * @throws If another harness is open, or an option is bad.
 */
export function testHarness(options: HarnessOptions = {}): Harness {
  checkOptions(options, ["start"], "testHarness");
  const start = startTime(options.start ?? "2026-01-01T12:00");
  if (isOpen) throw new Error("Another test harness is open: make each with `await using`.");
  isOpen = true;
  const world = enterWorld(start);
  const sent: Incoming[] = [];
  world.network.onPublish = (message) => sent.push(message);
  let disposal: Promise<void> | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  /** The scripts that are running or, if none is, those that ran last. */
  let scripts: string[] = [];
  let areRunning = false;

  /** Takes turns with other calls, so that a forgotten `await` reorders nothing. */
  function act(action: () => unknown): Promise<void> {
    if (disposal) return Promise.reject(new Error(DISPOSED));
    const done = queue.then(async () => {
      await world.advance(0);
      await action();
      await world.advance(0);
      const faults = world.faults.splice(0);
      if (faults.length === 0) return;
      const shown = faults.slice(0, 5).map(messageOf).join("\n");
      const count = faults.length === 1 ? "A fault was" : `${faults.length} faults were`;
      throw new AggregateError(faults, `${count} reported: ${shown}`);
    });
    queue = done.catch(() => {});
    return done;
  }

  function publish(topic: string, value: unknown, retain: boolean, how: PayloadOptions): void {
    checkTopic(topic);
    checkOptions(how, ["codec"], retain ? "setProperty" : "sendEvent");
    const wire = wireFor(how.codec, ["encode"]);
    let payload: Uint8Array;
    try {
      payload = value === Empty ? NO_BYTES : wire.encode(value);
    } catch (thrown) {
      throw unwritable(topic, thrown);
    }
    world.network.publish({ topic, payload, retain });
  }

  async function load(script: string): Promise<void> {
    await world.load(script);
    scripts = areRunning ? [...scripts, script] : [script];
    areRunning = true;
  }

  function end(how: "stop" | "crash"): Promise<void> {
    areRunning = false;
    return world[how]();
  }

  async function restart(gap: Duration): Promise<void> {
    const span = milliseconds(gap, "The gap of restart");
    if (scripts.length === 0) throw new Error("There is nothing to restart: load a script first.");
    if (areRunning) await end("stop");
    await world.advance(span);
    for (const script of scripts) {
      await load(script);
      await world.advance(0);
    }
  }

  return {
    load: (script) => act(async () => load(await scriptUrl(script))),
    setProperty: (topic, value, how = {}) => act(() => publish(topic, value, true, how)),
    sendEvent: (topic, value = null, how = {}) => act(() => publish(topic, value, false, how)),
    advance: (duration) => act(() => world.advance(milliseconds(duration, "The time to advance"))),
    stop: () => act(() => end("stop")),
    crash: () => act(() => end("crash")),
    restart: (gap = 0) => act(() => restart(gap)),
    cutLink: () => act(() => world.network.cut()),
    restoreLink: () => act(() => world.network.mend()),

    onFetch(answer, how = {}) {
      if (disposal) throw new Error(DISPOSED);
      checkFunction(answer, "onFetch");
      checkOptions(how, ["delay"], "onFetch");
      world.replaceFetch(answer, milliseconds(how.delay ?? 0, "The delay of onFetch"));
    },

    getProperty(topic, how = {}) {
      checkTopic(topic);
      const decode = decoder(how, "getProperty");
      const payload = world.network.retained.get(topic);
      return payload ? decode({ topic, payload, retain: true }) : NoValue;
    },

    published(filter, how = {}) {
      checkFilter(filter);
      // Registrations have random names, and would clutter every wide filter.
      const isWanted = ({ topic }: Incoming): boolean =>
        matches(filter, topic) && (filter.startsWith("meta/") || !topic.startsWith(CLIENTS_PREFIX));
      return sent.filter(isWanted).map(decoder(how, "published"));
    },

    [Symbol.asyncDispose]: () =>
      disposal ??= act(world.stop).finally(() => {
        world.leave();
        isOpen = false;
      }),
  };
}
