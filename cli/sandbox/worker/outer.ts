/**
 * The entry of the Worker that holds the sandbox's permissions, and runs no script itself. Only a
 * Web Worker can be given fewer permissions, and only a Node thread can be given a heap limit and
 * reports its end. A thread started from here has both.
 */

import { type Transferable, Worker as Thread } from "node:worker_threads";
import type { ThreadEnd, ThreadOrder, ThreadStart } from "../threads.ts";

const host = globalThis as unknown as Pick<MessagePort, "onmessage" | "postMessage">;
const threads = new Map<number, Thread>();

function startThread(id: number, { entry, briefing, lines }: ThreadStart): void {
  const thread = new Thread(new URL(entry), {
    workerData: { briefing, lines },
    transferList: [lines.port, lines.answers] as unknown as Transferable[],
    argv: [...briefing.args],
    // An idle thread keeps its young generation resident, so that is kept small.
    resourceLimits: { maxOldGenerationSizeMb: briefing.heapMiB, maxYoungGenerationSizeMb: 3 },
  });
  threads.set(id, thread);
  let fault: ThreadEnd["fault"];
  thread.on("error", (error?: { code?: unknown; message?: unknown }) => {
    fault = { outOfMemory: error?.code === "ERR_WORKER_OUT_OF_MEMORY", text: `${error?.message}` };
  });
  thread.on("exit", (code) => {
    threads.delete(id);
    host.postMessage({ id, code, fault } satisfies ThreadEnd);
  });
}

host.onmessage = ({ data: { id, start } }: MessageEvent<ThreadOrder>) => {
  try {
    if (start) startThread(id, start);
    else threads.get(id)?.terminate();
  } catch (thrown) {
    // An error that escaped this Worker would end every script.
    const fault = { outOfMemory: false, text: `${thrown}` };
    host.postMessage({ id, code: 1, fault } satisfies ThreadEnd);
  }
};
