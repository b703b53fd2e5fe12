/** The host's end of the line to a script's thread, and the watch that it keeps on the thread. */

import { messageOf } from "../../src/value/printable.ts";
import {
  type Answer,
  ANSWERED,
  HANDLED,
  type Lines,
  type Notice,
  type Request,
  UNREAD,
} from "./protocol.ts";
import { checkRequests } from "./requests.ts";
import { OVERHEAD } from "./switchboard.ts";

/** The most that the notices which a thread has not got round to may weigh. */
const MAX_BACKLOG_BYTES = 256 * 1024 * 1024;
/** Patience is counted in looks and not in time, so a suspended machine accuses no script. */
const LOOKS = 5;

export interface ChannelEvents {
  /** May throw, which counts as misbehaviour. */
  request(request: Request): void;
  /** The thread cannot be served any more. `problem` completes a sentence about the script. */
  trouble(problem: string, isStuck: boolean): void;
}

export class HostChannel {
  /** The other end, for the thread. */
  readonly lines: Lines;
  readonly #requests = new MessageChannel();
  readonly #answers = new MessageChannel();
  readonly #counters = new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));
  #batch: Notice[] = [];
  /** How many notices had been told by the end of each unhandled batch, and its weight. */
  readonly #backlog: { end: number; bytes: number }[] = [];
  #backlogBytes = 0;
  #told = 0;
  #isAsked = false;
  #watch: ReturnType<typeof setInterval> | undefined;
  #closed = false;

  /** A thread that acts on no notice for `patience` milliseconds is stuck. */
  constructor(private readonly events: ChannelEvents, private readonly patience: number) {
    const counters = this.#counters;
    this.lines = { port: this.#requests.port2, answers: this.#answers.port2, counters };
    this.#requests.port1.onmessage = ({ data }) => this.#receive(data);
  }

  tell(notice: Notice): void {
    // What one read from a socket brings goes over in one hop.
    if (!this.#closed && this.#batch.push(notice) === 1) setImmediate(() => this.#flush());
  }

  /** Answers the request on which the thread is blocked, with a result or with what is thrown. */
  async answer(produce: () => unknown): Promise<void> {
    if (this.#isAsked) return this.events.trouble("asked twice without waiting.", true);
    this.#isAsked = true;
    let answer: Answer;
    try {
      answer = { result: await produce() };
    } catch (thrown) {
      answer = { refusal: messageOf(thrown) };
    }
    this.#isAsked = false;
    this.#answers.port1.postMessage(answer);
    Atomics.store(this.#counters, ANSWERED, 1);
    Atomics.notify(this.#counters, ANSWERED);
  }

  /** Resolves once the last requests of a thread that has ended are read. */
  async drained(): Promise<void> {
    for (let turn = 0; turn < 500 && Atomics.load(this.#counters, UNREAD) > 0; turn++) {
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
    this.#requests.port1.close();
    this.#answers.port1.close();
  }

  #receive(batch: unknown): void {
    if (this.#closed) return;
    this.#watch ??= this.#keepWatch();
    try {
      checkRequests(batch);
      for (const request of batch) if (!this.#closed) this.events.request(request);
    } catch (thrown) {
      return this.events.trouble(`sent the host a bad message: ${messageOf(thrown)}`, false);
    }
    Atomics.sub(this.#counters, UNREAD, 1);
    Atomics.notify(this.#counters, UNREAD);
  }

  #flush(): void {
    const notices = this.#batch;
    this.#batch = [];
    if (this.#closed) return;
    const handled = Atomics.load(this.#counters, HANDLED);
    // The counters wrap around.
    while (this.#backlog.length > 0 && (handled - this.#backlog[0].end | 0) >= 0) {
      this.#backlogBytes -= this.#backlog.shift()!.bytes;
    }
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) {
      return this.events.trouble("fell more than 256 MiB behind its messages.", true);
    }
    let bytes = notices.length * OVERHEAD;
    for (const notice of notices) if (notice[0] === "message") bytes += notice[3].length;
    this.#told = this.#told + notices.length | 0;
    this.#backlog.push({ end: this.#told, bytes });
    this.#backlogBytes += bytes;
    this.#requests.port1.postMessage(notices);
  }

  #keepWatch(): ReturnType<typeof setInterval> {
    let lastHandled = 0;
    let misses = 0;
    this.tell(["ping"]);
    return setInterval(() => {
      const handled = Atomics.load(this.#counters, HANDLED);
      misses = handled === lastHandled && !this.#isAsked ? misses + 1 : 0;
      lastHandled = handled;
      if (misses < LOOKS) return this.tell(["ping"]);
      this.events.trouble(`has not answered for ${this.patience / 1000} s.`, true);
    }, this.patience / LOOKS);
  }
}
