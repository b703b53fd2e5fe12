/** Describes a node by what it is and what it is connected to, never by when it was made. */

import { operandsOf } from "../../value/fn.ts";
import { inputsOf, kindOf, Node, sourcesOf, walk } from "../../value/node.ts";
import { userLine } from "../../value/origin.ts";
import { isPlainObject, Template } from "../../value/shape.ts";
import type { Identity } from "../store.ts";

/** FNV-1a in two lanes. Digests only tell a script's own nodes apart, so 64 bits are plenty. */
function digest(text: string): string {
  let [a, b] = [0x811c9dc5, 0x1b873593];
  for (let i = 0; i < text.length; i++) {
    a = Math.imul(a ^ text.charCodeAt(i), 0x01000193);
    b = Math.imul(b ^ text.charCodeAt(i), 0x5bd1e995) ^ b >>> 15;
  }
  return [a, b].map((lane) => (lane >>> 0).toString(36)).join("");
}

/** Text that differs when constants or the source of functions differ. */
function spell(x: unknown, depth = 6): string {
  if (typeof x === "function") return String(x).replace(/\s+/g, "");
  if (typeof x !== "object" || x === null) return String(x);
  if (x instanceof Node || depth === 0) return "_";
  if (!(Array.isArray(x) || isPlainObject(x) || x instanceof Template)) return "?";
  const members = Object.entries(x).slice(0, 100);
  return `{${members.map(([key, member]) => `${key}:${spell(member, depth - 1)}`)}}`;
}

/** A digest of some constants and functions. */
export function digestOf(x: unknown): string {
  return digest(spell(x));
}

/** What the user gave a node. Our own code is left out, since its text differs between releases. */
function detailsOf(node: Node): unknown {
  if (node.update === undefined) return node.notes?.label ?? node.content;
  return node.notes?.details ?? operandsOf(node) ?? node.state;
}

/** The node, and what feeds it other than through a setting, nearest first. */
function pipelineAbove(node: Node): Node[] {
  const found = new Set([node]);
  for (const each of found) for (const source of sourcesOf(each)) found.add(source);
  return [...found];
}

/** How a node takes one of its inputs. A mere position is left out, since an edit may well change it. */
function useOf(input: Node, target: Node): string {
  const { state } = target;
  const kind = kindOf(target);
  if (state instanceof Template) return kind + (state.keys?.[state.members.indexOf(input)] ?? "");
  return kind === "merge"
    ? kind
    : kind + inputsOf(target).indexOf(input) + spell(detailsOf(target));
}

/** What becomes of the node: how each node below it takes its input. */
function usesOf(node: Node): string[] {
  const uses = [];
  for (const each of walk(node, "dependents")) {
    for (let edge = each.dependents; edge; edge = edge.next) uses.push(useOf(each, edge.target));
  }
  return uses.sort();
}

/**
 * The identity of a node, as the graph stands before anything is restored. That is the same at every
 * start, even where a `computed` picks its inputs. `details` has two parts: one for the pipeline
 * above the node and, after a colon, one for what lies below it. A node that is `late`, being made after
 * an `await`, has another shape, so that a new one above that `await` is not taken for it.
 */
export function identityOf(node: Node, late: boolean): Identity {
  const above = pipelineAbove(node);
  const below = [...walk(node, "dependents")];
  const topicOf = ({ notes }: Node): string[] =>
    notes?.reads === undefined ? [] : [notes.part ? `${notes.reads} ${notes.part}` : notes.reads];
  const constants = [...walk(node, "inputs")].map((each) => spell(detailsOf(each)));
  return {
    kind: kindOf(node),
    inputs: [...new Set(above.flatMap(topicOf))].sort(),
    outputs: [...new Set(below.flatMap(({ notes }) => notes?.feeds ?? []))].sort(),
    shape: digest(above.map(kindOf).join()) + (late ? "+" : ""),
    details: `${digest(constants.join())}:${digest(usesOf(node).join())}`,
    name: node.notes?.name,
    line: userLine(node.notes?.origin),
  };
}

/** The part of an identity's details that is about the pipeline above the node. */
export function detailsAbove({ details }: Identity): string {
  return details.split(":")[0];
}

/** Whether the node was made after an `await`. */
export function isLate({ shape }: Identity): boolean {
  return shape.endsWith("+");
}

/** Names a memory for people, such as `hold of "hall/motion" (at light.ts:4:9)`. */
export function describeIdentity({ kind, inputs, name, line }: Identity): string {
  const topics = inputs.slice(0, 3).map((topic) => JSON.stringify(topic)).join(", ");
  const what = name === undefined ? kind : `${kind} named ${JSON.stringify(name)}`;
  return what + (topics && ` of ${topics}`) + (line ? ` (at ${line})` : "");
}
