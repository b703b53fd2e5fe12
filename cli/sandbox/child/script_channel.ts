/** A script's end of the channel to the host. */

import { encodeFrame, frameReader, MAX_FRAME_BYTES } from "../frames.ts";
import {
  type Briefing,
  type HostAnswer,
  type HostNotice,
  MAX_BATCH,
  NOTICES_FD,
  REQUESTS_FD,
  type ScriptRequest,
} from "../protocol.ts";

// An import would load every lazy part of these modules, in every script's process.
const { readSync, writeSync } = process.getBuiltinModule("fs");
const { Socket } = process.getBuiltinModule("net");
// A replay replaces the clock, and a script may replace anything.
const now = performance.now.bind(performance);
const { exit } = Deno;

/** A batch goes out once its payloads weigh this much, which keeps it within a frame's limit. */
const BATCH_BYTES = 1024 * 1024;
/** A ping may wait behind many messages, so a script that is working through them says so. */
const ALIVE_INTERVAL = 100;

export interface ScriptChannel {
  readonly briefing: Briefing;
  /** Starts to read the host's notices. */
  listen(hear: (notice: HostNotice) => void): void;
  /** Sends a request, along with any others that the running code makes. */
  send(request: ScriptRequest): void;
  /** Sends what is waiting now, since the running code may never end. */
  flush(): void;
  /** Sends a request and blocks until it is answered. Throws if it is refused. */
  ask(request: ScriptRequest): unknown;
  /** Keeps the process alive, as an open socket would, until the result is called. */
  hold(): () => void;
}

/** Blocks while the host is behind, so that a tight loop cannot flood it. */
function write(requests: readonly ScriptRequest[]): void {
  const frame = encodeFrame(requests);
  if (frame.length > MAX_FRAME_BYTES) throw new RangeError("It is over the limit of 128 MiB.");
  try {
    for (let done = 0; done < frame.length;) done += writeSync(REQUESTS_FD, frame, done);
  } catch {
    exit(1); // The host is gone.
  }
}

function awaitAnswer(): unknown {
  let answer: HostAnswer | undefined;
  const read = frameReader((data) => answer = data as HostAnswer);
  const buffer = new Uint8Array(16_384);
  while (answer === undefined) {
    const count = readSync(REQUESTS_FD, buffer);
    if (count === 0) exit(1); // The host is gone.
    read(buffer.subarray(0, count));
  }
  if ("refusal" in answer) throw new Error(answer.refusal);
  return answer.result;
}

/** Blocks until the host has sent the briefing. */
export function openChannel(): ScriptChannel {
  const holds = new Set<object>();
  let batch: ScriptRequest[] = [];
  let batchBytes = 0;
  let aliveAt = now();

  function flush(): void {
    if (batch.length === 0) return;
    const requests = batch;
    batch = [];
    batchBytes = 0;
    write(requests);
  }

  function send(request: ScriptRequest): void {
    const waiting = batch.push(request);
    for (const field of request) {
      if (typeof field === "string" || field instanceof Uint8Array) batchBytes += field.length;
    }
    if (waiting === MAX_BATCH || batchBytes >= BATCH_BYTES) flush();
    else if (waiting === 1) queueMicrotask(flush);
  }

  function showAlive([kind]: HostNotice): void {
    if (kind !== "ping" && now() - aliveAt <= ALIVE_INTERVAL) return;
    aliveAt = now();
    send(["alive"]);
    flush();
  }

  const socket = new Socket({ fd: NOTICES_FD, readable: true, writable: false });
  socket.on("error", () => exit(1)).on("end", () => exit(1)).unref();
  return {
    briefing: awaitAnswer() as Briefing,
    listen(hear) {
      const frames: HostNotice[][] = [];
      const hearAll = async (): Promise<void> => {
        try {
          for (const notices of frames) {
            for (const notice of notices) {
              showAlive(notice);
              // A client learns by a promise that a write is over. It must know by the time of a
              // reconnect, or it would count on that write to put a lost property back.
              if (notice[0] === "connected") await undefined;
              hear(notice);
            }
          }
        } finally {
          frames.length = 0;
        }
      };
      const take = (notices: unknown): void => {
        if (frames.push(notices as HostNotice[]) === 1) hearAll();
      };
      socket.on("data", frameReader(take));
    },
    send,
    flush,
    ask(request) {
      flush();
      write([request]);
      return awaitAnswer();
    },
    hold() {
      const hold = {};
      if (holds.add(hold).size === 1) socket.ref();
      return () => {
        if (holds.delete(hold) && holds.size === 0) socket.unref();
      };
    },
  };
}
