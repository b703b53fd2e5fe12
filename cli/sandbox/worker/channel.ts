/** A script's thread's end of the line to the host. */

import { type MessagePort as NodePort, receiveMessageOnPort } from "node:worker_threads";
import {
  type Answer,
  ANSWERED,
  HANDLED,
  type Lines,
  MAX_BATCH,
  type Notice,
  type Request,
  UNREAD,
} from "../protocol.ts";

/** With this many batches unread the thread waits, so that a tight loop cannot flood the host. */
const MAX_UNREAD = 16;

export interface Channel {
  /** Sends a request, along with any others that the running code makes. */
  send(request: Request): void;
  /** Sends what is waiting now, since the running code may never end. */
  flush(): void;
  /** Sends a request and blocks until it is answered. Throws if it is refused. */
  ask(request: Request): unknown;
  /** Keeps the thread alive, as an open socket would, until the result is called. */
  hold(): () => void;
}

export function openChannel(lines: Lines, hear: (notice: Notice) => void): Channel {
  const { counters } = lines;
  const port = lines.port as unknown as NodePort;
  const holds = new Set<object>();
  let batch: Request[] = [];

  lines.port.onmessage = ({ data }: MessageEvent<Notice[]>) => {
    for (const notice of data) {
      Atomics.add(counters, HANDLED, 1);
      hear(notice);
    }
  };
  port.unref();

  function flush(): void {
    if (batch.length === 0) return;
    for (let unread; (unread = Atomics.load(counters, UNREAD)) >= MAX_UNREAD;) {
      Atomics.wait(counters, UNREAD, unread);
    }
    const requests = batch;
    batch = [];
    Atomics.add(counters, UNREAD, 1);
    port.postMessage(requests);
  }

  function send(request: Request): void {
    const waiting = batch.push(request);
    if (waiting === 1) queueMicrotask(flush);
    else if (waiting === MAX_BATCH) flush();
  }

  return {
    send,
    flush,
    ask(request) {
      Atomics.store(counters, ANSWERED, 0);
      send(request);
      flush();
      Atomics.wait(counters, ANSWERED, 0);
      const answer: Answer = receiveMessageOnPort(lines.answers as unknown as NodePort)!.message;
      if ("refusal" in answer) throw new Error(answer.refusal);
      return answer.result;
    },
    hold() {
      const hold = {};
      if (holds.add(hold).size === 1) port.ref();
      return () => {
        if (holds.delete(hold) && holds.size === 0) port.unref();
      };
    },
  };
}
