/** Writes one definition as lines of a script, where every name must be declared. */

import { Value } from "../../../mod.ts";
import type { Sites } from "../language/sites.ts";
import { assignmentOf } from "../language/statement.ts";
import { bare, type Syntax, type SyntaxOf, targetsOf } from "../language/syntax.ts";
import { annotationOf, castAfter } from "../language/type_text.ts";
import { type ScriptContext, untyped } from "./context.ts";
import { printerOf } from "./printer.ts";

/** The lines of one definition. `label` names a bare expression's result. */
export function translate(
  sites: Sites,
  script: ScriptContext,
  label: string | undefined,
): string[] {
  const { statement } = sites;
  const { node, defines } = statement;
  const print = printerOf(sites, script);
  const at = { before: [] as string[], inFunction: false };

  /** The type that a name needs if later code gives it, or its object, something of another type. */
  function widened(name: string, init: Syntax | undefined, varies: boolean): string {
    const held = script.valueOf(name, true);
    const keepsType = init?.type === "Literal" && typeof held !== "object" &&
      typeof held === typeof init.value;
    if (varies) return keepsType ? "" : `: ${untyped(script)}`;
    if (!script.mutated.has(name)) return "";
    if (!(held instanceof Value)) return `: ${untyped(script)}`;
    script.imported.add("Value");
    return `: Value<${untyped(script)}>`;
  }

  function declaration(pattern: Syntax, init: Syntax | undefined): string {
    const name = pattern.type === "Identifier" ? pattern.name : "";
    const names = targetsOf(pattern).map((each) => (each as SyntaxOf<"Identifier">).name);
    // As an enum's does, a `var` may read itself before it is set.
    const readsItself = statement.readsNow.has(name) &&
      script.nameOf(name, false) === script.nameOf(name, true);
    const varies = !init || readsItself || names.some((each) => script.assigned.has(each));
    const keyword = readsItself ? "var" : varies ? "let" : "const";
    const declared = init ? annotationOf(statement, pattern) : "";
    const type = declared || (name && widened(name, init, varies));
    const head = `${keyword} ${print(pattern, at)}${type}`;
    if (init === undefined) return `${head};`;
    // In the REPL a Value passes for its content, so a cast may well name the content's type.
    const cast = castAfter(statement, init);
    const fits = cast.isValue || !(script.valueOf(name, true) instanceof Value);
    return `${head} = ${print(init, at)}${fits ? cast.text : ""};`;
  }

  /** A statement that does more than give its names a value, so that they are declared ahead of it. */
  function action(declarator: Syntax | undefined): string {
    for (const name of defines) {
      const [own, old] = [script.nameOf(name, true), script.nameOf(name, false)];
      at.before.push(`let ${own}: ${untyped(script)}${old && old !== own ? ` = ${old}` : ""};`);
    }
    if (node.type === "ExpressionStatement") {
      return `${label ? `const ${label} = ` : ""}${print(node.expression, at)};`;
    }
    return declarator ? `(${print(declarator, at)});` : print(node, at);
  }

  const declarator = node.type === "VariableDeclaration" ? node.declarations[0] : undefined;
  const assignment = assignmentOf(node);
  const pattern = declarator?.id ?? assignment?.left;
  const targets = targetsOf(pattern);
  const code = pattern && targets.length === defines.size && targets.every((each) => "name" in each)
    ? declaration(bare(pattern), declarator?.init ?? assignment?.right)
    : node.type === "FunctionDeclaration" || node.type === "ClassDeclaration"
    ? print(node, at)
    : action(declarator);
  return [...at.before, code];
}
