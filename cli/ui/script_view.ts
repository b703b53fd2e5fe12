/** What the host remembers of one script for the page, in bounded memory. */

import {
  type GraphUpdate,
  latestOfEach,
  MAX_NODES,
  MAX_PUBLISHES,
} from "../../src/trace/update.ts";
import { parseUpdate } from "./parse_update.ts";

/** The most characters of JSON kept for a script's nodes, and for its publishes. */
const NODE_BUDGET = 24 * 1024 * 1024;
const PUBLISH_BUDGET = 8 * 1024 * 1024;

/** A node or a publish, ready to be sent, and the version of the view in which it arrived. */
interface Serialised {
  readonly version: number;
  readonly json: string;
}

/**
 * Each change raises the view's version. A page asks for what is newer than the version it has, so
 * the host keeps nothing for any browser, and never waits for one.
 */
export class ScriptView {
  /** Why the script is not running. */
  ending: string | undefined;
  #version = 0;
  /** A page older than this version has nodes that are gone, and must be sent all afresh. */
  #lastRemoval = 0;
  readonly #nodes = new Map<number, Serialised>();
  #nodesSize = 0;
  readonly #faulty = new Set<number>();
  #publishes: (Serialised & { topic: string })[] = [];
  #formerRun: string | undefined;
  #summary = {
    run: "",
    time: 0,
    isReplay: false,
    nodeCount: 0,
    publishCount: 0,
  };

  constructor(readonly name: string) {}

  /** How many nodes have a fault. */
  get faults(): number {
    return this.#faulty.size;
  }

  #remove(id: number): void {
    this.#nodesSize -= this.#nodes.get(id)?.json.length ?? 0;
    this.#nodes.delete(id);
    this.#faulty.delete(id);
  }

  /** Takes in an update, or ignores what is not one. */
  update(sent: unknown): void {
    const update = parseUpdate(sent);
    if (update === undefined) return;
    this.#summary.publishCount += update.publishCount;
    // A version that is being replaced may still be heard from after its successor.
    if (update.run !== this.#formerRun) this.#takeNodes(update);
    this.#takePublishes(update);
  }

  #takeNodes(update: GraphUpdate): void {
    const { run, time, isReplay, nodeCount } = update;
    const isNewRun = run !== this.#summary.run;
    if (isNewRun) this.#formerRun = this.#summary.run;
    this.#summary = { ...this.#summary, run, time, isReplay, nodeCount };
    const version = ++this.#version;

    if (isNewRun) this.ending = undefined;
    for (const id of isNewRun ? [...this.#nodes.keys()] : update.gone) {
      this.#remove(id);
      this.#lastRemoval = version;
    }
    for (const node of update.nodes) {
      const json = JSON.stringify(node);
      this.#remove(node.id);
      if (
        this.#nodes.size >= MAX_NODES ||
        this.#nodesSize + json.length > NODE_BUDGET
      ) continue;
      this.#nodes.set(node.id, { version, json });
      this.#nodesSize += json.length;
      if (node.fault !== undefined) this.#faulty.add(node.id);
    }
  }

  #takePublishes({ run, publishes }: GraphUpdate): void {
    for (const publish of publishes) {
      const key = ++this.#version;
      const json = JSON.stringify({ ...publish, key, run });
      this.#publishes.push({ version: key, json, topic: publish.topic });
    }
    for (let limit = MAX_PUBLISHES; publishes.length > 0; limit >>= 1) {
      this.#publishes = latestOfEach(this.#publishes, limit);
      if (
        this.#publishes.reduce((sum, { json }) => sum + json.length, 0) <=
          PUBLISH_BUDGET
      ) break;
    }
  }

  /** The JSON that brings a page from version `since` up to date. */
  changesSince(since: number): string {
    const isWhole = since < this.#lastRemoval;
    const listOf = (items: Iterable<Serialised>, after: number): string =>
      `[${[...items].filter(({ version }) => version > after).map(({ json }) => json)}]`;
    const summary = JSON.stringify({
      ...this.#summary,
      version: this.#version,
      isWhole,
      kept: this.#publishes.map(({ version }) => version),
    });
    const nodes = listOf(this.#nodes.values(), isWhole ? 0 : since);
    return `{"summary":${summary},"nodes":${nodes},"publishes":${listOf(this.#publishes, since)}}`;
  }
}
