/** Finds the Values inside arrays and plain objects, and rebuilds those with contents in their place. */

import { Node } from "./node.ts";
import { nodeOf, Value } from "./value.ts";

/** A `T`, a Value of one, or an array or plain object with Values among its members. */
export type Live<T> =
  | T
  | Value<T>
  | (T extends readonly unknown[] | Record<string, unknown> ? { [K in keyof T]: Live<T[K]> }
    : never);

/** `T` with each Value in it replaced by its content. */
export type Unwrapped<T> = T extends Value<infer Content> ? Content
  : T extends readonly unknown[] | Record<string, unknown> ? { [K in keyof T]: Unwrapped<T[K]> }
  : T;

/** Gives what a node contributes: its content, or perhaps its payload. */
export type Read = (node: Node) => unknown;

/** An array, or with `keys` an object, whose members are constants, nodes and further templates. */
export class Template {
  constructor(readonly members: readonly unknown[], readonly keys: readonly string[] | undefined) {}
}

/** A member of a template, with contents in place of its nodes. A template gives a fresh copy. */
export function fill(member: unknown, read: Read): unknown {
  if (typeof member !== "object") return member;
  if (member instanceof Node) return read(member);
  return member instanceof Template ? fillAll(member, read) : member;
}

/** {@linkcode fill}, for each of several members. */
export function fillEach(members: readonly unknown[], read: Read): unknown[] {
  return members.map((member) => fill(member, read));
}

function fillAll({ members, keys }: Template, read: Read): unknown {
  const contents = fillEach(members, read);
  return keys ? Object.fromEntries(keys.map((key, i) => [key, contents[i]])) : contents;
}

/** Whether `x` is an object literal or has no prototype, as opposed to an instance of a class. */
export function isPlainObject(x: unknown): x is Record<string, unknown> {
  if (typeof x !== "object" || x === null) return false;
  const prototype = Object.getPrototypeOf(x);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * The nodes in an array or a plain object, and its template. An inner part that holds no Value is a
 * constant, and so is shared with the original.
 */
export function shapeOf(structure: object): { nodes: Node[]; template: Template } {
  const nodes: Node[] = [];
  const ancestors = new Set<object>();

  function memberOf(x: unknown): unknown {
    if (x instanceof Value) return nodes[nodes.length] = nodeOf(x);
    if (!(Array.isArray(x) || isPlainObject(x)) || ancestors.has(x)) return x;
    const before = nodes.length;
    const template = templateOf(x);
    return nodes.length > before ? template : x;
  }

  function templateOf(x: object): Template {
    ancestors.add(x);
    const members = (Array.isArray(x) ? [...x] : Object.values(x)).map(memberOf);
    ancestors.delete(x);
    return new Template(members, Array.isArray(x) ? undefined : Object.keys(x));
  }

  return { nodes, template: templateOf(structure) };
}

/** Whether `x` is a Value, or an array or plain object with one inside it. */
export function hasValues(x: unknown): boolean {
  return shapeOf([x]).nodes.length > 0;
}
