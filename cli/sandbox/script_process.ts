/** The process that a script runs in: its start, its memory, its stray output and its end. */

import { type ChildProcess, spawn } from "node:child_process";
import { Duplex } from "node:stream";
import { within } from "../../src/time/within.ts";
import { messageOf } from "../../src/value/printable.ts";
import type { Grants } from "./grants.ts";
import { type Launch, launchOf } from "./launch.ts";
import { BUFFER_SLACK_MIB, NOTICES_FD, type OutputStream, REQUESTS_FD } from "./protocol.ts";
import { adoptGroup, killGroup } from "./reaper.ts";

/** How V8 begins its report of a full heap, which is of no use to a script's author. */
const HEAP_REPORT =
  /\n*<--- Last few GCs --->|(\n*#\n)?# Fatal (JavaScript|process) (out of memory|invalid size)/;
/** Taken now, since Linux renames it once an upgrade has replaced the file. */
const PROGRAM = Deno.execPath();
const MEMORY_CHECK_INTERVAL = 200;
/** What Deno itself, the young generation and the collector's own needs may take. */
const RUNTIME_MIB = 128;
/** How long output may still come after the end, from a program that the script left running. */
const LAST_OUTPUT = 2000;

/** What decides how a script's process is started. */
export interface ProcessLimits {
  /** Absolute. It is only shown, to `ps`. */
  readonly path: string;
  /** The working folder. */
  readonly folder: string;
  readonly grants: Grants;
  readonly heapMiB: number;
}

export interface ProcessEnd {
  readonly code: number;
  /** The signal that killed it. */
  readonly signal?: string;
  readonly isOutOfMemory?: boolean;
  /** Why it could not be started. */
  readonly error?: string;
}

/** A process that waits for its briefing, or has had it. */
export interface ScriptProcess {
  readonly notices: Duplex;
  readonly requests: Duplex;
  /** Resolves when it is gone and all that it sent has been read. */
  readonly ended: Promise<ProcessEnd>;
  /** Has it give back the memory that it needed only for starting. It must be up by now. */
  trim(): void;
  kill(): void;
}

/** The memory that a process has written to, in MiB. Only Linux tells, so elsewhere it is 0. */
function memoryOf(pid: number): number {
  try {
    const status = Deno.readTextFileSync(`/proc/${pid}/status`);
    const field = (name: string): number => Number(status.match(`${name}:\\s*(\\d+)`)?.[1] ?? 0);
    return (field("RssAnon") + field("VmSwap")) / 1024;
  } catch {
    return 0;
  }
}

/** `print` gets what is written to the real stdout and stderr, by Deno or by a granted program. */
export function startProcess(
  { path, folder, grants, heapMiB }: ProcessLimits,
  print: (stream: OutputStream, text: string) => void,
): ScriptProcess {
  let launch: Launch | undefined;
  try {
    launch = launchOf(grants, heapMiB);
    const child = spawn(PROGRAM, [...launch.args, path], {
      cwd: folder,
      env: launch.env,
      // In a session of its own it gets no Ctrl-C from the terminal, and can be killed as a group.
      detached: true,
      stdio: [grants.access.includes("all") ? "inherit" : "ignore", "pipe", "pipe", "pipe", "pipe"],
    });
    const started = child.pid === undefined
      ? neverStarted(new Promise((resolve) => child.on("error", resolve)))
      : follow(child, heapMiB, print);
    started.ended.then(launch[Symbol.dispose]);
    return started;
  } catch (thrown) {
    launch?.[Symbol.dispose]();
    return neverStarted(Promise.resolve(thrown));
  }
}

/** A machine that is out of memory or descriptors fails one start, and not the whole run. */
function neverStarted(failure: Promise<unknown>): ScriptProcess {
  const ended = failure.then((thrown) => ({ code: 1, error: messageOf(thrown) }));
  const silent = new Duplex({ read() {}, write() {} });
  return { notices: silent, requests: silent, ended, trim() {}, kill() {} };
}

function follow(
  child: ChildProcess,
  heapMiB: number,
  print: (stream: OutputStream, text: string) => void,
): ScriptProcess {
  const pid = child.pid!;
  adoptGroup(pid);
  const kill = (): void => killGroup(pid);
  // A write to a process that has ended fails, and its end is reported in any case.
  for (const stream of child.stdio) stream?.on("error", () => {});

  let hasHeapReport = false;
  child.stdout?.setEncoding("utf8").on("data", (text: string) => print("stdout", text));
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    if (hasHeapReport) return;
    const start = text.search(HEAP_REPORT);
    hasHeapReport = start >= 0;
    print("stderr", hasHeapReport ? text.slice(0, start) : text);
  });

  // The script checks its buffers itself, but only between callbacks.
  let isTooLarge = false;
  let hasEnded = false;
  const memoryCheck = setInterval(() => {
    isTooLarge ||= memoryOf(pid) > 2 * heapMiB + BUFFER_SLACK_MIB + RUNTIME_MIB;
    if (isTooLarge) kill();
  }, MEMORY_CHECK_INTERVAL);

  const closed = new Promise((resolve) => child.on("close", resolve));
  const ended = new Promise<ProcessEnd>((resolve) => {
    child.on("exit", (code, signal) => resolve({ code: code ?? 1, signal: signal ?? undefined }));
  }).then(async (end) => {
    hasEnded = true;
    clearInterval(memoryCheck);
    kill();
    await within(LAST_OUTPUT, closed);
    for (const stream of child.stdio) stream?.destroy();
    return { ...end, isOutOfMemory: isTooLarge || (hasHeapReport && end.code !== 0) };
  });

  const [notices, requests] = [NOTICES_FD, REQUESTS_FD].map((fd) => child.stdio[fd] as Duplex);
  function trim(): void {
    try {
      // After `child.kill`, Deno would report that signal as the cause of any later exit.
      if (Deno.build.os === "linux" && !hasEnded) Deno.kill(pid, "SIGUSR2");
    } catch {
      // It has just ended.
    }
  }

  return { notices, requests, ended, trim, kill };
}
