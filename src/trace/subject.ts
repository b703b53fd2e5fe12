/** How a node is named to users: by its topic or variable, its kind, and the line that made it. */

import { kindOf, Node } from "../value/node.ts";
import { type Origin, userLine } from "../value/origin.ts";
import { Template } from "../value/shape.ts";
import { clip, preview } from "./preview.ts";

/** A node's description. It does not refer to the node, and so does not keep it alive. */
export interface Subject {
  readonly id: number;
  readonly role: "reads" | "writes" | "computes";
  /** The function that made it, with any constant operands: `lt 30`. */
  readonly kind: string;
  /** Its topic, or else its variable. */
  readonly name: string | undefined;
  /** Whether it takes one field of its messages, which is then part of its name. */
  readonly isField: boolean;
  readonly hasTimer: boolean;
  /** `file:line`, and the code there. */
  readonly line: string | undefined;
  readonly code: string | undefined;
}

/** Gives the text of a module, if it is one of the script's own. */
export type SourceReader = (url: string) => string | undefined;

const DECLARATION =
  /^(?:export )?(?:const|let|var) ([\p{ID_Continue}$]+)\b[^=]*=.*;(?:\s*\/\/.*)?$/u;

function placeOf(origin: Origin | undefined): { url: string; number: number } | undefined {
  const [, url, number] = userLine(origin)?.match(/^(.*):(\d+):\d+$/) ?? [];
  return url === undefined ? undefined : { url, number: Number(number) };
}

/** The innermost line of a stack that is the user's, such as `hall.ts:12`. */
export function lineOf(origin: Origin | undefined): string | undefined {
  const place = placeOf(origin);
  // Code with no file, as in the REPL, has no line worth naming.
  const file = place && URL.parse(place.url)?.pathname.match(/\/([^/]+)$/)?.[1];
  if (!place || !file) return undefined;
  const spelt = new URLSearchParams(`=${file.replaceAll(/[&+]/g, encodeURIComponent)}`).get("")!;
  return `${clip(spelt, 80)}:${place.number}`;
}

function constantOperands(node: Node): string[] {
  const args = (node.state as { args?: unknown } | undefined)?.args;
  if (!Array.isArray(args)) return [];
  const isConstant = (arg: unknown): boolean =>
    !(arg instanceof Node || arg instanceof Template || typeof arg === "function");
  return args.slice(0, 10).filter(isConstant).map(preview);
}

/** The path of the field that a binding reads, or "". Its `part` is the keys and then `as`, in JSON. */
function fieldOf({ notes }: Node): string {
  return notes?.part ? JSON.parse(notes.part).slice(0, -1).join(".") : "";
}

/** Makes the function that describes nodes. */
export function describer(
  sourceOf?: SourceReader,
): (node: Node, id: number, origin?: Origin) => Subject {
  const sources = new Map<string, string[] | undefined>();

  function codeAt(origin: Origin | undefined): string | undefined {
    const place = placeOf(origin);
    if (place === undefined) return undefined;
    if (!sources.has(place.url)) sources.set(place.url, sourceOf?.(place.url)?.split("\n"));
    return sources.get(place.url)?.[place.number - 1]?.trim();
  }

  /** Of the nodes made by `const name = …;`, the name belongs to the one that feeds no other. */
  function variableOf(node: Node, code: string | undefined, line?: string): string | undefined {
    const name = code?.slice(0, 500).match(DECLARATION)?.[1];
    for (let edge = node.dependents; edge && name; edge = edge.next) {
      if (lineOf(edge.target.notes?.origin) === line) return undefined;
    }
    return name;
  }

  return (node, id, origin = node.notes?.origin) => {
    const { reads, feeds } = node.notes ?? {};
    const [line, code] = [lineOf(origin), codeAt(origin)];
    const field = fieldOf(node);
    const name = field
      ? `${reads} › ${field}`
      : reads ?? feeds?.[0] ?? variableOf(node, code, line);
    return {
      id,
      role: reads !== undefined ? "reads" : feeds !== undefined ? "writes" : "computes",
      kind: clip(`${kindOf(node)} ${constantOperands(node).join(", ")}`.trim(), 60),
      hasTimer: node.notes?.due !== undefined,
      isField: field !== "",
      name: name && clip(name, 200),
      line,
      code: code && clip(code, 200),
    };
  };
}
