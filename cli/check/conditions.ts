/**
 * Finds Values that are used as conditions. TypeScript has no such check, so it is asked by way of a
 * copy of the module in which each condition `c` reads `(probe(c).condition7, c)`. The probe's
 * result lacks that member only if `c` is a Value, and the error then names the condition's number.
 * The comma leaves `c` as the condition, so the copy narrows its types as the original does.
 */

import type { ConditionSite, ModuleOutline, SourceRange } from "./lint_plugin.ts";
import { LINE_BREAK, type ScriptProblem } from "./problem.ts";

/**
 * The first overload that fits is taken. A type that may be `undefined` or `null` falls through to
 * the last, as does `any`, since asking whether there is a Value at all is no mistake.
 */
export const PROBE_DECLARATIONS = `
import type { Value } from "qth-yarp";
type Plain = boolean | number | string;
interface $$BooleanValue { readonly isValue: true }
interface $$OtherValue { readonly isValue: true }
declare global {
  function $$probe(tested: Plain): any;
  function $$probe(tested: Value<boolean | null | undefined> | Plain): $$BooleanValue;
  function $$probe(tested: Value | Plain): $$OtherValue;
  function $$probe(tested: unknown): any;
}
`;

const FINDING = /^Property 'condition(\d+)' does not exist on type '\$\$(Boolean|Other)Value'/;

/** The module with the probes. It is checked even if it is JavaScript. */
export function withProbes(source: string, { conditions, augmentations }: ModuleOutline): string {
  const edits = conditions.flatMap(({ tested, host, startsStatement }, i) => {
    const probe = `$$probe(${source.slice(...tested)}).condition${i}`;
    const length = host[1] - host[0];
    // At one place, brackets close before any opens, and the wider of two opens first.
    return [
      { at: host[0], order: 1 / length, text: `${startsStatement ? "void 0, " : ""}(${probe}, ` },
      { at: host[1], order: 0, text: ")" },
    ];
  }).sort((a, b) => a.at - b.at || a.order - b.order);
  // The original is checked alongside, and a global may be declared only once.
  for (const [start, end] of augmentations) {
    source = source.slice(0, start) + " ".repeat(end - start) + source.slice(end);
  }
  const pieces = edits.map(({ at, text }, i) => source.slice(edits[i - 1]?.at ?? 0, at) + text);
  const probed = (pieces.join("") + source.slice(edits.at(-1)?.at ?? 0)).replace(/^#!/, "//");
  return `// @ts-check\n${probed}\nexport {};\n`;
}

/** Whether a method can be called on an expression without brackets around it. */
function isReceiver(text: string): boolean {
  return /^[\p{ID_Continue}$#][\p{ID_Continue}$.#!?]*$/u.test(text.replace(/\(.*\)|\[.*\]/g, ""));
}

/** What is wrong, and what to write. `.and` and `.or` are bitwise, so they suit only booleans. */
function advice(
  { use, tested, operands }: ConditionSite,
  source: string,
  isBoolean: boolean,
): string {
  const spelt = (range: SourceRange, otherwise: string): string => {
    const text = source.slice(...range);
    return text.length > 60 || LINE_BREAK.test(text) ? otherwise : text;
  };
  const name = spelt(tested, "value");
  const value = isReceiver(name) ? name : `(${name})`;
  const other = spelt(operands?.find(([start]) => start !== tested[0]) ?? tested, "…");
  const logical = `${value}${isBoolean ? "" : ".bool()"}.${use === "&&" ? "and" : "or"}`;
  const live = {
    "&&": `${logical}(${isReceiver(other) ? other : "…"})`,
    "||": `${logical}(${isReceiver(other) ? other : "…"})`,
    "!": `${value}.not()`,
    "?:": `${value}.map((x) => x ? … : …)`,
    Boolean: `${value}.bool()`,
  }[use as string] ?? `computed((get) => …) with get(${name})`;
  const now = isBoolean
    ? `${value}.value === ${use !== "!"}`
    : `${value}.value, which may be NoValue,`;
  return `${name} is a Value, which \`${use}\` always takes for true.\n` +
    `Write ${live} for a live result, or ${now} for its content now.`;
}

/** The problem in the original that an error in its copy stands for, if it is a probe's. */
export function conditionProblem(
  error: string,
  path: string,
  source: string,
  { conditions }: ModuleOutline,
): ScriptProblem | undefined {
  const [, index, kind] = FINDING.exec(error) ?? [];
  const site = conditions[Number(index)];
  if (site === undefined) return undefined;
  const before = source.slice(0, site.tested[0]).split(LINE_BREAK);
  const column = before.at(-1)!.length + 1;
  return { path, line: before.length, column, message: advice(site, source, kind === "Boolean") };
}
