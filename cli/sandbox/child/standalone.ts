/**
 * A script's process, when the tool is a compiled binary. That has all permissions and takes no
 * flags of Deno's, so the limits are set from inside. Only a Web Worker can be given lists of
 * permissions, and only a Node thread can be given a heap limit and reports its end. So this module
 * starts itself as a Worker, which starts the script's thread. Deno runs it too, for a grant that its
 * flags cannot spell.
 */

import { Worker as Thread } from "node:worker_threads";
import { NOTICES_FD, REQUESTS_FD } from "../protocol.ts";

const WORKER_NAME = "grants";

export interface StandaloneOrder {
  readonly permissions: Deno.PermissionOptionsObject;
  readonly heapMiB: number;
  /** The URL of the module that runs the script. */
  readonly entry: string;
}

function startThread({ entry, heapMiB }: StandaloneOrder, exit: (code: number) => void): void {
  const resourceLimits = { maxOldGenerationSizeMb: heapMiB, maxYoungGenerationSizeMb: 3 };
  new Thread(new URL(entry), { resourceLimits })
    .on("error", (error: Error & { code?: string }) => {
      // The host knows a lack of memory by the words that V8 has for it in a process.
      const isFull = error.code === "ERR_WORKER_OUT_OF_MEMORY";
      console.error("%s", isFull ? "# Fatal JavaScript out of memory" : error.message);
    })
    .on("exit", exit);
}

/** Runs the script that the host is about to name, and gives its exit code. */
export function runStandalone(order: StandaloneOrder): Promise<number> {
  const deno = { permissions: order.permissions };
  const worker = new Worker(import.meta.url, { type: "module", name: WORKER_NAME, deno });
  return new Promise((exit) => {
    worker.onmessage = ({ data }) => {
      if (data !== "ready") return exit(data);
      // Deno lets the next thread that starts use the inherited descriptors that this names.
      Deno.env.set("DENO_EXTRA_STDIO_FDS", `${NOTICES_FD},${REQUESTS_FD}`);
      worker.postMessage(order);
    };
  });
}

if (globalThis.name === WORKER_NAME) {
  const parent = globalThis as unknown as Pick<MessagePort, "onmessage" | "postMessage">;
  parent.onmessage = ({ data }) => startThread(data, (code) => parent.postMessage(code));
  parent.postMessage("ready");
} else if (import.meta.main) Deno.exit(await runStandalone(JSON.parse(Deno.args[0])));
