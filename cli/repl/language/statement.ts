/** One top-level statement of an entry, which becomes one definition. */

import type { TextPlace } from "./place.ts";
import type { References } from "./references.ts";
import { bare, type Syntax, type SyntaxOf } from "./syntax.ts";
import type { TypeToken } from "./type_text.ts";

/** A statement's code, to be given its runtime. A result is boxed, so that a promise stays one. */
export type Compiled = (runtime: object) => Promise<[unknown] | undefined>;

/** One top-level statement, ready to run. */
export interface Statement extends References, TextPlace {
  readonly node: Syntax;
  /** The text of its source, with blanks for the types. */
  readonly plain: string;
  /** The types of its source. */
  readonly typeTokens: readonly TypeToken[];
  /** Every node of it. A node's index is its site, by which compiled code refers to it. */
  readonly nodes: readonly Syntax[];
  readonly sites: ReadonlyMap<Syntax, number>;
  /** Whether it is a declaration or an assignment and no more, as opposed to a loop, say. */
  readonly isSimple: boolean;
  readonly code: Compiled;
}

/** Binary nodes that stand for `x += y` or `x++`, and have no text of their own. */
export const synthetic: WeakSet<Syntax> = new WeakSet();

/** The assignment to names that is the whole of a statement, if it is one. */
export function assignmentOf(node: Syntax): SyntaxOf<"AssignmentExpression"> | undefined {
  const top = node.type === "ExpressionStatement" ? bare(node.expression) : undefined;
  return top?.type === "AssignmentExpression" && top.left.type !== "MemberExpression"
    ? top
    : undefined;
}
