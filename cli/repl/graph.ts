/** `.graph`: what feeds what, as trees with the sources at their tips. */

import { nodeOf } from "../../src/value/value.ts";
import { isEventValue } from "./language/term.ts";
import { textAt } from "./language/place.ts";
import { assignmentOf } from "./language/statement.ts";
import { isGivenName } from "./names/draft.ts";
import type { Definition, NameTable } from "./names/table.ts";
import { contentNow, showBriefly } from "./show.ts";

const BRIEF = 40;

function valueText(held: unknown): string {
  return isEventValue(held) ? "(event)" : `= ${showBriefly(contentNow(held), BRIEF)}`;
}

/** The trees of everything, or else of one definition and a list of what follows it. */
export function graphLines(table: NameTable, only?: Definition): string[] {
  const isShown = ({ statement }: Definition): boolean =>
    statement.node.type !== "ImportDeclaration";
  const drawn = new Set<Definition>();

  function heading(definition: Definition): string {
    const { statement } = definition;
    const { values, sinks } = table.runs.get(definition)!;
    const names = table.namesOf(definition);
    const [name] = names.length > 0 ? names : values.keys();
    const held = sinks.length === 1 ? sinks[0].source : values.get(name);
    const code = assignmentOf(statement.node)?.right ??
      (statement.node.type === "VariableDeclaration" && statement.node.declarations[0].init);
    const text = textAt(code ? { ...statement, start: code.start, end: code.end } : statement);
    const label = names.length > 0 ? name : `(earlier ${name})`;
    const hasContent = typeof held !== "function" &&
      !(isGivenName(name) && contentNow(held) === held && sinks.length !== 1);
    const head = hasContent ? `${label} ${valueText(held)}` : label;
    return head.endsWith(`= ${text}`) ? head : `${head}   ${text}`;
  }

  function tree(definition: Definition): string[] {
    const { made, values } = table.runs.get(definition)!;
    const own = new Set(values.values());
    const topics = made.filter((value) => !own.has(value) && nodeOf(value).notes?.reads);
    const needs = table.needs(definition).filter(isShown);
    if (drawn.has(definition) && needs.length + topics.length > 0) {
      return [`${heading(definition).split("   ")[0]}   (as above)`];
    }
    drawn.add(definition);
    const branches = [
      ...needs.map(tree),
      ...topics.map((value) => [`${nodeOf(value).notes!.label} ${valueText(value)}`]),
    ];
    return [
      heading(definition),
      ...branches.flatMap((lines, i) => {
        const [first, rest] = i === branches.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
        return lines.map((line, j) => (j === 0 ? first : rest) + line);
      }),
    ];
  }

  if (only) {
    const fed = [...table.downstream([only])].slice(1).flatMap((each) => table.namesOf(each));
    return [...tree(only), fed.length > 0 ? `It feeds ${fed.join(", ")}.` : "It feeds nothing."];
  }
  const named = [...new Set(table.names.values())].filter(isShown);
  const needed = new Set([...table.upstream(named)].flatMap((each) => table.needs(each)));
  const ends = named.filter((each) => !needed.has(each)).flatMap(tree);
  // Functions that call each other have no end to start from.
  return [...ends, ...named.flatMap((each) => drawn.has(each) ? [] : tree(each))];
}
