/** One run of one version of a script, from the start of its thread to the end of its links. */

import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Connector } from "../../src/mqtt/transport.ts";
import { messageOf } from "../../src/value/printable.ts";
import { guard } from "./guard.ts";
import { HostChannel } from "./host_channel.ts";
import { defaultsToCommonJs, modulePath, readSource } from "../script_modules.ts";
import type { Output } from "./output.ts";
import type { Grants } from "./permissions.ts";
import type { Briefing, Logged, Milestone, Notice, Request } from "./protocol.ts";
import { Switchboard } from "./switchboard.ts";
import type { StartThread, ThreadEnd } from "./threads.ts";

/** How long a script has to end by itself once it is told to stop. */
const GRACE = 10_000;

/** A script, and the surroundings that all its runs share. */
export interface Script {
  /** Absolute. */
  readonly path: string;
  readonly args: readonly string[];
  readonly grants: Grants;
  readonly dryRun: boolean;
  readonly heapMiB: number;
  /** How many milliseconds it may go without answering. */
  readonly patience: number;
  readonly output: Output;
  readonly startThread: StartThread;
}

/** What differs from one run to the next. */
export interface Setting {
  readonly connect: Connector;
  readonly idSeed: number;
  readonly inherited?: readonly string[];
  readonly replay?: {
    readonly briefing: Briefing["replay"];
    /** The log's next messages; none at its end. */
    next(): Promise<Logged[]>;
    published(message: Logged): void;
  };
  /** Told of each file that it loads or tries to, before that is read. */
  onModule?(path: string): void;
  /** Told of each state file before that is read. The script waits for the result. */
  onStateFile?(path: string): Promise<void>;
  onNotice?(notice: Notice): void;
}

export interface Ending {
  readonly code: number;
  /** What went wrong, to follow the script's name. */
  readonly problem?: string;
  /** Its thread may be spinning still. */
  readonly isStuck?: boolean;
}

export function randomSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}

export class Instance {
  /** Resolves once the thread is cut off and its clients are flushed, unregistered and closed. */
  readonly ended: Promise<Ending>;
  readonly #ending = Promise.withResolvers<Ending>();
  readonly #channel: HostChannel;
  readonly #switchboard: Switchboard;
  readonly #milestones = new Map<Milestone, PromiseWithResolvers<boolean>>();
  #endThread: (() => void) | undefined;
  #grace: ReturnType<typeof setTimeout> | undefined;
  #isOver = false;

  constructor(private readonly script: Script, private readonly setting: Setting) {
    const { path, args, grants, heapMiB, dryRun } = script;
    const { connect, idSeed, inherited = [] } = setting;
    this.#channel = new HostChannel({
      request: (request) => this.#serve(request),
      trouble: (problem, isStuck) => this.end({ code: 1, problem, isStuck }),
    }, script.patience);
    this.#switchboard = new Switchboard(
      guard(connect, grants.topics),
      grants.topics,
      idSeed,
      (notice) => {
        setting.onNotice?.(notice);
        this.#channel.tell(notice);
      },
    );
    this.ended = this.#ending.promise.then(async (ending) => {
      await this.#switchboard.closeAll();
      return ending;
    });
    try {
      setting.onModule?.(path);
      const briefing: Briefing = {
        path,
        url: pathToFileURL(path).href,
        source: readSource(path),
        defaultsToCommonJs: defaultsToCommonJs(dirname(path)),
        args,
        access: grants.access,
        idSeed,
        inherited,
        heapMiB,
        dryRun,
        sharesState: setting.onStateFile !== undefined,
        replay: setting.replay?.briefing,
      };
      const ended = (end: ThreadEnd): unknown => this.#threadEnded(end);
      this.#endThread = script.startThread(briefing, this.#channel.lines, ended);
    } catch (thrown) {
      this.end({ code: 1, problem: `failed: ${messageOf(thrown)}` });
    }
  }

  /** Whether the script has been cut off. Its links may still be closing. */
  get isOver(): boolean {
    return this.#isOver;
  }

  /** Resolves with true at the milestone, or with false if the script ends first. */
  reaches(milestone: Milestone): Promise<boolean> {
    return this.#milestone(milestone).promise;
  }

  /** Has the script settle or drain, and resolves like {@linkcode reaches}. */
  request(action: "settle" | "drain"): Promise<boolean> {
    const milestone = action === "settle" ? "settled" : "drained";
    this.#milestones.delete(milestone);
    this.#channel.tell([action]);
    return this.reaches(milestone);
  }

  /** Has the script put back what it last knew to be in these state files. */
  restore(paths: readonly string[]): void {
    this.#channel.tell(["restore", paths]);
  }

  /** Has the script end as it would on a signal, and cuts it off if it does not. */
  stop(signal?: Deno.Signal): void {
    if (this.#isOver || this.#grace) return;
    this.#channel.tell(["stop", signal]);
    const problem = `was still running ${GRACE / 1000} s after it was told to stop.`;
    this.#grace = setTimeout(() => this.end({ code: 0, problem }), GRACE);
  }

  /** Cuts the script off now. */
  end(ending: Ending): void {
    if (this.#isOver) return;
    this.#isOver = true;
    clearTimeout(this.#grace);
    this.#endThread?.();
    this.#channel.close();
    this.script.output.flush();
    for (const { resolve } of this.#milestones.values()) resolve(false);
    this.#ending.resolve(ending);
  }

  #milestone(name: Milestone): PromiseWithResolvers<boolean> {
    const milestone = this.#milestones.get(name) ?? Promise.withResolvers<boolean>();
    this.#milestones.set(name, milestone);
    if (this.#isOver) milestone.resolve(false);
    return milestone;
  }

  async #threadEnded({ code, fault }: ThreadEnd): Promise<void> {
    if (this.#isOver) return;
    await this.#channel.drained();
    if (fault?.outOfMemory) this.#ranOutOfMemory();
    else if (fault) this.end({ code: 1, problem: `failed: ${fault.text}` });
    else this.end({ code, problem: code === 0 ? undefined : `exited with code ${code}.` });
  }

  #ranOutOfMemory(): void {
    const limit = `its limit is ${this.script.heapMiB} MiB, set by --memory-limit`;
    this.end({ code: 1, problem: `ran out of memory: ${limit}.` });
  }

  #serve(request: Request): unknown {
    const { script, setting } = this;
    switch (request[0]) {
      case "publish":
        return this.#switchboard.publish(request);
      case "subscribe":
        return this.#switchboard.subscribe(request);
      case "unsubscribe":
        return this.#switchboard.unsubscribe(request[1], request[2]);
      case "close":
        return this.#switchboard.close(request[1]);
      case "open":
        return this.#channel.answer(() =>
          this.#switchboard.open(request[1], request[2], request[3])
        );
      case "module":
        return this.#channel.answer(() => {
          const path = modulePath(request[1], script.path, script.grants.readable);
          setting.onModule?.(path);
          return readSource(path);
        });
      case "log":
        return this.#channel.answer(() => setting.replay?.next());
      case "state":
        return this.#channel.answer(() => setting.onStateFile?.(request[1]));
      case "replayed": {
        const [, time, topic, payload, retain] = request;
        return setting.replay?.published({ time, topic, payload, retain });
      }
      case "print":
        return script.output.print(request[1], request[2]);
      case "failed":
        return this.end({ code: 1, problem: `failed: ${request[1]}` });
      case "exhausted":
        return this.#ranOutOfMemory();
      case "reached":
        return this.#milestone(request[1]).resolve(true);
    }
  }
}
