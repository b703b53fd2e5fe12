/** One run of one version of a script, from the start of its process to the end of its connections. */

import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Connector, QoS } from "../../src/mqtt/transport.ts";
import type { Store } from "../../src/storage/store.ts";
import { checkUpdate } from "../../src/storage/store_check.ts";
import { counted } from "../counted.ts";
import type { ScriptOnPage } from "../ui/server.ts";
import { within } from "../../src/time/within.ts";
import { messageOf } from "../../src/value/printable.ts";
import { guard } from "./guard.ts";
import { HostChannel } from "./host_channel.ts";
import { defaultsToCommonJs, modulePath, readSource } from "../script_modules.ts";
import type { ScriptOutput } from "./script_output.ts";
import type { Briefing, HostNotice, LoggedMessage, Milestone, ScriptRequest } from "./protocol.ts";
import { ScriptTransports } from "./script_transports.ts";
import {
  type ProcessEnd,
  type ProcessLimits,
  type ScriptProcess,
  startProcess,
} from "./script_process.ts";

/** How long a script has to end by itself once it is told to stop. */
const GRACE = 10_000;
/** How long after it has loaded a script is taken to be idle. */
const TRIM_DELAY = 2000;

/** A script, and the surroundings that all its runs share. */
export interface SandboxedScript extends ProcessLimits {
  readonly args: readonly string[];
  readonly dryRun: boolean;
  readonly qos: QoS;
  /** How many milliseconds it may go without answering. */
  readonly patience: number;
  readonly output: ScriptOutput;
  /** Its kept state, under `--state`. */
  readonly store?: Store;
  readonly isTraced: boolean;
  /** Its place on the page, under `--ui`. */
  readonly page?: ScriptOnPage;
}

/** What differs from one run to the next. */
export interface RunContext {
  readonly connect: Connector;
  readonly idSeed: number;
  /** A process that was started ahead of time, and has had no briefing. */
  readonly process?: ScriptProcess;
  readonly inherited?: readonly string[];
  readonly replay?: {
    readonly briefing: Briefing["replay"];
    /** The log's next messages; none at its end. */
    next(): Promise<LoggedMessage[]>;
    published(message: LoggedMessage): void;
  };
  /** Told of each file that it loads or tries to, before that is read. */
  onModule?(path: string): void;
  /** Told of each state file before that is read. The script waits for the result. */
  onStateFile?(path: string): Promise<void>;
  /** Given if the run loads beside another. The script waits for the result to open a store. */
  onTakeOver?(): Promise<void>;
  /** Takes each update for the page, in place of the page itself. */
  onGraph?(update: string): void;
  onNotice?(notice: HostNotice): void;
}

export interface ScriptEnding {
  readonly code: number;
  /** What went wrong, to follow the script's name. */
  readonly problem?: string;
  /** It had stopped answering, and was killed. */
  readonly isStuck?: boolean;
}

export function randomSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}

export class ScriptRun {
  /** Resolves once the process is gone and its clients are flushed, unregistered and closed. */
  readonly ended: Promise<ScriptEnding>;
  readonly #ending = Promise.withResolvers<ScriptEnding>();
  readonly #process: ScriptProcess;
  readonly #channel: HostChannel;
  readonly #transports: ScriptTransports;
  readonly #milestones = new Map<Milestone, PromiseWithResolvers<boolean>>();
  #grace: ReturnType<typeof setTimeout> | undefined;
  /** Set while the script is blocked, having handed its kept state over. */
  #pause: PromiseWithResolvers<void> | undefined;
  #hasStarted = false;
  #isOver = false;

  constructor(private readonly script: SandboxedScript, private readonly context: RunContext) {
    const { path, args, grants, heapMiB, dryRun } = script;
    const { connect, idSeed, inherited = [] } = context;
    this.#process = context.process ?? startProcess(script, script.output.print);
    this.#process.ended.then((end) => this.#processEnded(end));
    this.#channel = new HostChannel(this.#process, {
      request: (request) => this.#serve(request),
      trouble: (problem, isStuck) => this.end({ code: 1, problem, isStuck }),
    }, script.patience);
    this.#transports = new ScriptTransports(
      guard(connect, grants.topics),
      grants.topics,
      idSeed,
      (notice) => {
        context.onNotice?.(notice);
        this.#channel.tell(notice);
      },
    );
    this.ended = this.#ending.promise.then(async (ending) => {
      await Promise.all([this.#transports.closeAll(), this.#process.ended]);
      script.output.flush();
      const count = this.#transports.abandoned;
      if (count === 0) return ending;
      const loss = `ended with ${counted(count, "message")} unsent.`;
      const problem = ending.problem ? `${ending.problem}\nIt ${loss}` : loss;
      return { ...ending, code: ending.code || 1, problem };
    });
    this.reaches("loaded").then(async () => {
      await within(TRIM_DELAY, this.ended);
      if (!this.#isOver && !this.#grace) this.#process.trim();
    });
    try {
      context.onModule?.(path);
      const briefing: Briefing = {
        path,
        url: pathToFileURL(path).href,
        source: readSource(path),
        defaultsToCommonJs: defaultsToCommonJs(dirname(path)),
        args,
        access: grants.access,
        idSeed,
        inherited,
        qos: script.qos,
        heapMiB,
        dryRun,
        sharesState: context.onStateFile !== undefined,
        isCandidate: context.onTakeOver !== undefined,
        hasStore: script.store !== undefined,
        tracing: { prints: script.isTraced, sends: script.page !== undefined },
        replay: context.replay?.briefing,
      };
      this.#channel.reply({ result: briefing });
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
    if (this.#pause) return Promise.resolve(true);
    const milestone = action === "settle" ? "settled" : "drained";
    this.#milestones.delete(milestone);
    this.#channel.tell([action]);
    return this.reaches(milestone);
  }

  /** After a failed reload: has the script carry on, and put back what it knew these files to hold. */
  resume(stateFiles: readonly string[]): void {
    this.#pause?.resolve();
    this.#pause = undefined;
    this.#channel.tell(["restore", stateFiles]);
  }

  /** Tells the script that it has replaced the version before it. */
  promote(): void {
    this.#channel.tell(["promoted"]);
  }

  /** Has the script end as it would on a signal, and cuts it off if it does not. */
  stop(signal?: Deno.Signal): void {
    if (this.#isOver || this.#grace) return;
    this.#transports.countAbandoned();
    this.#channel.tell(["stop", signal]);
    const problem = `was still running ${GRACE / 1000} s after it was told to stop.`;
    this.#grace = setTimeout(() => this.end({ code: 0, problem }), GRACE);
  }

  /** Kills the script now. */
  end(ending: ScriptEnding): void {
    if (this.#isOver) return;
    this.#isOver = true;
    clearTimeout(this.#grace);
    this.#process.kill();
    this.#transports.countAbandoned();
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

  #processEnded({ code, signal, error, isOutOfMemory }: ProcessEnd): void {
    // A service manager signals every process, and one that is just starting cannot ignore that yet.
    const wasStoppedEarly = !this.#hasStarted && this.#grace !== undefined;
    if (isOutOfMemory) this.#ranOutOfMemory();
    else if (error) this.end({ code: 1, problem: `could not be started: ${error}` });
    else if (signal && wasStoppedEarly) this.end({ code: 0 });
    else if (signal) this.end({ code: 1, problem: `was killed by ${signal}.` });
    else this.end({ code, problem: code === 0 ? undefined : `exited with code ${code}.` });
  }

  #ranOutOfMemory(): void {
    const limit = `its limit is ${this.script.heapMiB} MiB, set by --memory-limit`;
    this.end({ code: 1, problem: `ran out of memory: ${limit}.` });
  }

  #serve(request: ScriptRequest): unknown {
    const { script, context } = this;
    switch (request[0]) {
      case "publish":
        return this.#transports.publish(request);
      case "subscribe":
        return this.#transports.subscribe(request);
      case "unsubscribe":
        return this.#transports.unsubscribe(request[1], request[2]);
      case "close":
        return this.#transports.close(request[1]);
      case "open":
        return this.#channel.answer(() =>
          this.#transports.open(request[1], request[2], request[3], request[4])
        );
      case "module":
        return this.#channel.answer(() => {
          const path = modulePath(request[1], script.path, script.grants.readable);
          context.onModule?.(path);
          return readSource(path);
        });
      case "log":
        return this.#channel.answer(() => context.replay?.next());
      case "load":
        return this.#channel.answer(() => script.store?.load());
      case "save":
        return this.#channel.answer(() => script.store?.save(checkUpdate(request[1])));
      case "takeOver":
        return this.#channel.answer(() => context.onTakeOver?.());
      case "paused":
        if (!this.#milestones.has("drained")) throw new Error("It paused without being asked to.");
        this.#milestone("drained").resolve(true);
        return this.#channel.answer(() => (this.#pause = Promise.withResolvers()).promise);
      case "graph":
        return context.onGraph ? context.onGraph(request[1]) : script.page?.update(request[1]);
      case "stateFile":
        return this.#channel.answer(() => context.onStateFile?.(request[1]));
      case "replayed": {
        const [, time, topic, payload, retain] = request;
        return context.replay?.published({ time, topic, payload, retain });
      }
      case "print":
        return script.output.print(request[1], request[2]);
      case "failed":
        return this.end({ code: 1, problem: `failed: ${request[1]}` });
      case "exhausted":
        return this.#ranOutOfMemory();
      case "reached":
        this.#hasStarted = true;
        return this.#milestone(request[1]).resolve(true);
    }
  }
}
