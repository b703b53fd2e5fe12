/** Finds the Values inside arrays and plain objects, and rebuilds those with contents in their place. */

import type { Node } from "./node.ts";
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

type Build = (read: (node: Node) => unknown) => unknown;

/** The nodes found in a structure, and how to rebuild it from them. */
export interface Shape {
  readonly nodes: Node[];
  /** Makes a fresh copy. Inner parts that hold no Value are shared with the original. */
  readonly build: Build;
}

/** Whether `x` is an object literal or has no prototype, as opposed to an instance of a class. */
export function isPlainObject(x: unknown): x is Record<string, unknown> {
  if (typeof x !== "object" || x === null) return false;
  const prototype = Object.getPrototypeOf(x);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Reads the shape of an array or a plain object. */
export function shapeOf(structure: object): Shape {
  const nodes: Node[] = [];
  const ancestors = new Set<object>();

  function member(x: unknown): Build | undefined {
    if (x instanceof Value) {
      const node = nodeOf(x);
      nodes.push(node);
      return (read) => read(node);
    }
    if (!(Array.isArray(x) || isPlainObject(x)) || ancestors.has(x)) return undefined;
    const before = nodes.length;
    const build = container(x);
    return nodes.length > before ? build : undefined;
  }

  function container(x: object): Build {
    ancestors.add(x);
    const constants: unknown[] = Array.isArray(x) ? [...x] : Object.values(x);
    const builds = constants.map(member);
    ancestors.delete(x);
    const members = (read: (node: Node) => unknown): unknown[] => {
      const contents = constants.slice();
      for (let i = 0; i < builds.length; i++) {
        const build = builds[i];
        if (build !== undefined) contents[i] = build(read);
      }
      return contents;
    };
    if (Array.isArray(x)) return members;
    const keys = Object.keys(x);
    return (read) => Object.fromEntries(members(read).map((content, i) => [keys[i], content]));
  }

  return { nodes, build: container(structure) };
}
