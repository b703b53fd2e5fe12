/** The host's end of the channel to a script's process, and the watch that it keeps on the script. */

import type { Duplex } from "node:stream";
import { messageOf } from "../../src/value/printable.ts";
import { encodeFrame, frameReader, MAX_FRAME_BYTES } from "./frames.ts";
import type { HostAnswer, HostNotice, ScriptRequest } from "./protocol.ts";
import { checkRequests } from "./requests.ts";
import type { ScriptProcess } from "./script_process.ts";
import { OVERHEAD } from "./script_transports.ts";

/** The most that the frames which a script has not got round to may weigh. */
const MAX_BACKLOG_BYTES = 256 * 1024 * 1024;
/** Patience is counted in looks and not in time, so a suspended machine accuses no script. */
const LOOKS = 5;

export interface ChannelEvents {
  /** May throw, which counts as misbehaviour. */
  request(request: ScriptRequest): void;
  /** The script cannot be served any more. `problem` completes a sentence about it. */
  trouble(problem: string, isStuck: boolean): void;
}

export class HostChannel {
  #batch: HostNotice[] = [];
  #backlogBytes = 0;
  /** How many looks in a row have found no sign of life. */
  #misses = 0;
  #isAsked = false;
  #watch: ReturnType<typeof setInterval> | undefined;
  #closed = false;

  /** A script that acts on no notice for `patience` milliseconds is stuck. */
  constructor(
    private readonly process: Pick<ScriptProcess, "notices" | "requests">,
    private readonly events: ChannelEvents,
    private readonly patience: number,
  ) {
    const read = frameReader((batch) => this.#receive(batch), MAX_FRAME_BYTES);
    process.requests.on("data", (piece: Uint8Array) => {
      try {
        if (!this.#closed) read(piece);
      } catch (thrown) {
        events.trouble(`sent the host a bad message: ${messageOf(thrown)}`, false);
      }
    });
  }

  tell(notice: HostNotice): void {
    // What one read from a socket brings goes over in one frame.
    if (!this.#closed && this.#batch.push(notice) === 1) setImmediate(() => this.#flush());
  }

  /** Ends the wait of a script that is blocked. At its start it is, until it has its briefing. */
  reply(answer: HostAnswer): void {
    this.#write(this.process.requests, answer);
  }

  /** Answers the request on which the script is blocked, with a result or with what is thrown. */
  async answer(produce: () => unknown): Promise<void> {
    if (this.#isAsked) return this.events.trouble("asked twice without waiting.", true);
    this.#isAsked = true;
    let answer: HostAnswer;
    try {
      answer = { result: await produce() };
    } catch (thrown) {
      answer = { refusal: messageOf(thrown) };
    }
    this.#isAsked = false;
    this.reply(answer);
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
  }

  #receive(batch: unknown): void {
    if (this.#closed) return;
    this.#watch ??= this.#keepWatch();
    checkRequests(batch);
    for (const request of batch) {
      if (request[0] === "alive") this.#misses = 0;
      else if (!this.#closed) this.events.request(request);
    }
  }

  #flush(): void {
    const notices = this.#batch;
    this.#batch = [];
    this.#write(this.process.notices, notices);
  }

  #write(stream: Duplex, data: unknown): void {
    if (this.#closed) return;
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) {
      return this.events.trouble("fell more than 256 MiB behind its messages.", true);
    }
    const frame = encodeFrame(data);
    const bytes = frame.length + OVERHEAD;
    this.#backlogBytes += bytes;
    stream.write(frame, () => this.#backlogBytes -= bytes);
  }

  #keepWatch(): ReturnType<typeof setInterval> {
    this.tell(["ping"]);
    return setInterval(() => {
      if (this.#isAsked) this.#misses = 0;
      // The first look after a sign of life is no miss.
      if (this.#misses++ < LOOKS) return this.tell(["ping"]);
      this.events.trouble(`has not answered for ${this.patience / 1000} s.`, true);
    }, this.patience / LOOKS);
  }
}
