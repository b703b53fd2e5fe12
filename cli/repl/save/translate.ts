/** Writes one definition as ordinary TypeScript. All that is not live stays as the user wrote it. */

import { Value } from "../../../mod.ts";
import { locate } from "../language/place.ts";
import { BINDINGS } from "../language/receivers.ts";
import { writtenBy } from "../language/references.ts";
import type { Sites } from "../language/sites.ts";
import { assignmentOf, type Statement, synthetic } from "../language/statement.ts";
import {
  bare,
  childrenOf,
  descendants,
  dottedName,
  isFunction,
  isRaw,
  splice,
} from "../language/syntax.ts";
import { type FunctionSyntax, type Of, type Syntax, targetsOf } from "../language/syntax.ts";
import { LIBRARY } from "../names/builtins.ts";
import { formulaArguments } from "./formula.ts";
import { core, Liveness } from "./liveness.ts";
import type { Helper } from "./prelude.ts";

/** What a definition needs of the script around it. */
export interface Script {
  readonly helpers: Set<Helper>;
  /** The names that some statement assigns to, or whose objects it changes. */
  readonly assigned: ReadonlySet<string>;
  readonly mutated: ReadonlySet<string>;
  /** The script's name for what this definition calls `name`: its own, or the one that it reads. */
  nameOf(name: string, own: boolean): string | undefined;
  valueOf(name: string, own?: boolean): unknown;
  /** A name like `base` that nothing else has. */
  fresh(base: string): string;
  specifier(given: string): string;
}

/** Where the printer is. Operands that are evaluated once go into `before`, if there is one. */
interface Position {
  readonly before?: string[];
  /** Whether it is in a function that a formula might call. */
  readonly inFunction: boolean;
}

/** Nodes that evaluate each child exactly once, so that a child can be moved in front. */
const STRAIGHT =
  /^(ExpressionStatement|ReturnStatement|VariableDeclarator|Property|SpreadElement|(Assignment|Call|New|Member|Array|Object|Parenthesized|Await)Expression)$/;

/** A name for an operand: `windowOpen` for `getProperty("house/window-open")`. */
function baseName(node: Syntax): string {
  const first = node.type === "CallExpression" ? node.arguments[0] : undefined;
  const texts = [...first ? descendants(first, (each) => !isFunction(each)) : []].map((each) =>
    each.type === "TemplateElement" ? each.value.raw : each.type === "Literal" ? each.raw : ""
  );
  const level = texts.join("/").split("/").findLast((each) => /^["']?[a-z]/i.test(each));
  const names = [...descendants(node)].flatMap((each) =>
    each.type === "Identifier" ? each.name : []
  );
  const words = (level ?? names.slice(0, 2).join(" ")).match(/[a-z][a-z\d]*/gi) ?? ["operand"];
  return words.map((word, i) => i === 0 ? word : word[0].toUpperCase() + word.slice(1)).join("");
}

/** The `as T`, `satisfies T` or `!` after an expression, which the parser saw as blanks. */
function castAfter({ source: { text }, plain }: Statement, { end }: Syntax): string {
  const gap = text.slice(end, end + /^\s*/.exec(plain.slice(end))![0].length);
  const [cast] = gap.split(/;?\s*(?:[\n;]\s*(?:export|import|declare|type|interface)\s+[\w${]|$)/);
  return /^([ \t]*(as|satisfies)\b|!)/.test(cast) ? cast : "";
}

/** The lines of one definition. `label` names a bare expression's result. */
export function translate(sites: Sites, script: Script, label: string | undefined): string[] {
  const { statement } = sites;
  const { text } = statement.source;
  const liveness = new Liveness(sites, script.valueOf);
  const written = new Set(statement.nodes.flatMap(writtenBy));
  const reassigned = new Set(
    statement.nodes.filter(({ type }) => !/Declarat/.test(type)).flatMap(writtenBy)
      .map((node) => "name" in node ? node.name : ""),
  );
  const hasType = (node: Syntax): boolean =>
    /^\s*[?!]?\s*:/.test(text.slice(node.end, node.end + 40));

  function identifier(node: Of<"Identifier">): string {
    if (!statement.free.has(node)) return node.name;
    const own = statement.defines.has(node.name) && (written.has(node) || !statement.isSimple);
    return script.nameOf(node.name, own) ?? script.nameOf(node.name, true) ?? node.name;
  }

  /** Whether reading a node later gives what reading it now would. */
  function isSteady(node: Syntax): boolean {
    if (node.type === "Identifier") {
      if (statement.free.has(node)) {
        return !script.assigned.has(node.name) &&
          (statement.isSimple || !statement.defines.has(node.name));
      }
      return !reassigned.has(node.name) && !/^(get|need|contents)$/.test(node.name);
    }
    if (node.type === "MemberExpression") {
      const root = /^[\w$]+/.exec(text.slice(node.start, node.end))?.[0] ?? "";
      return liveness.known(node) !== undefined && isSteady(node.object) &&
        !script.mutated.has(root);
    }
    if (/^(Array|Object|Unary)Expression$/.test(node.type) && !liveness.isLive(node)) {
      return childrenOf(node).every((each) =>
        isSteady(each.type === "Property" ? each.value : each)
      );
    }
    return node.type === "Literal" || isFunction(node);
  }

  function formula(node: Syntax, at: Position, alwaysValue: boolean, orNull = false): string {
    const moved: [string, string][] = [];
    const args = formulaArguments(node, {
      text,
      liveness,
      helpers: script.helpers,
      once(operand, wrapper) {
        if (!wrapper && isSteady(operand)) return print(operand, at);
        const isFormula = liveness.isLive(operand);
        let code = isFormula ? formula(operand, at, true, !!wrapper) : print(operand, at);
        if (operand.type === "SequenceExpression") code = `(${code})`;
        if (wrapper) script.helpers.add(wrapper);
        const name = script.fresh(baseName(operand) + (wrapper ? "OrNull" : ""));
        if (wrapper && !isFormula) code = `${wrapper}(${code})`;
        if (at.before) at.before.push(`const ${name} = ${code};`);
        else moved.push([name, code]);
        return name;
      },
      refuse(operation) {
        const message = `${sites.textOf(operation)} has had Values as operands at one time and ` +
          "none at another, which a script cannot do: write a function for each use.";
        throw locate(new Error(message), sites.placeOf(operation));
      },
    });
    const helper = at.inFunction && !alwaysValue ? "live" : "formula";
    script.helpers.add("formula").add(helper);
    const call = `${helper}(${args.join(", ")})`;
    const code = orNull ? `orNull(${[call, ...args.slice(1)].join(", ")})` : call;
    if (moved.length === 0) return code;
    const column = (i: number): string => moved.map((pair) => pair[i]).join(", ");
    return `((${column(0)}) => ${code})(${column(1)})`;
  }

  function parameter(f: FunctionSyntax, node: Syntax): string {
    const code = print(node, { inFunction: true });
    if (node.type === "AssignmentPattern" || hasType(node)) return code;
    const typed = `${code}: ${node.type === "RestElement" ? "any[]" : "any"}`;
    return text.slice(f.start, node.start).includes("(") ? typed : `(${typed})`;
  }

  function inBlock(node: Syntax, { inFunction }: Position): string {
    const before: string[] = [];
    const code = print(node, { before, inFunction });
    const lead = text.slice(text.lastIndexOf("\n", node.start) + 1, node.start);
    return [...before, code].join(lead.trim() === "" ? `\n${lead}` : " ");
  }

  function child(parent: Syntax, node: Syntax, at: Position): string {
    if (isFunction(parent)) {
      const isParameter = (parent.params as Syntax[]).includes(node);
      // A function that makes bindings is never called by a formula.
      const binds = [...descendants(parent)].some((each) =>
        each.type === "Identifier" && statement.free.has(each) && BINDINGS.test(each.name)
      );
      return isParameter ? parameter(parent, node) : print(node, { inFunction: !binds });
    }
    if (parent.type === "BlockStatement") return inBlock(node, at);
    const isStraight = STRAIGHT.test(parent.type) ||
      (parent.type === "VariableDeclaration" && parent.declarations.length === 1);
    const position = isStraight ? at : { inFunction: at.inFunction };
    if (parent.type === "CallExpression" && node === parent.callee && dottedName(node)) {
      return splice(text, node, (each) => print(each, position, true));
    }
    if (parent.type === "TaggedTemplateExpression" && node === parent.quasi) {
      return splice(text, node, (each) => print(each, position));
    }
    return print(node, position, parent.type === "MemberExpression");
  }

  function print(node: Syntax, at: Position, alwaysValue = false): string {
    if (node.type === "ParenthesizedExpression" && liveness.isLive(node)) node = core(node);
    if (!written.has(node) && liveness.isLive(node)) return formula(node, at, alwaysValue);
    if (node.type === "Identifier") return identifier(node);
    if (node.type === "Literal") return node.raw!;
    if (isRaw(node)) script.helpers.add("raw");
    // It returned at once in the REPL, and must not hold up the definitions after it.
    if (node.type === "CallExpression" && liveness.known(node.callee) === LIBRARY.runForever) {
      return "Promise.resolve()";
    }
    const each = (part: Syntax): string => child(node, part, at);
    if (synthetic.has(node)) {
      const { left, operator, right } = node as Of<"BinaryExpression">;
      const isAtom = /^(Identifier|Literal|CallExpression|MemberExpression)$/.test(right.type);
      return `${each(left)} ${operator} ${isAtom ? each(right) : `(${each(right)})`}`;
    }
    if (node.type === "AssignmentExpression" && synthetic.has(node.right)) {
      return `${each(node.left)} = ${each(node.right)}`;
    }
    if (node.type === "Property" && node.shorthand) {
      const [key, code] = [(node.key as Of<"Identifier">).name, each(node.value)];
      return code === key || code.startsWith(`${key} =`) ? code : `${key}: ${code}`;
    }
    if (node.type === "ImportExpression" && node.source.type === "Literal") {
      const specifier = JSON.stringify(script.specifier(`${node.source.value}`));
      return splice(text, node, (part) => part === node.source ? specifier : each(part));
    }
    const code = splice(text, node, each);
    // The checker would have NoValue ruled out first, which the REPL did not ask for.
    const peeks = node.type === "MemberExpression" && dottedName(node) === "value" &&
      !written.has(node) && liveness.isValue(node.object);
    return peeks ? `(${code} as any)` : code;
  }

  function declaration(pattern: Syntax, init: Syntax | null | undefined, at: Position): string {
    const name = pattern.type === "Identifier" ? pattern.name : "";
    const names = targetsOf(pattern).map((node) => (node as Of<"Identifier">).name);
    // As an enum's does, a `var` may read itself before it is set.
    const readsItself = statement.readsNow.has(name) &&
      script.nameOf(name, false) === script.nameOf(name, true);
    const varies = !init || readsItself || names.some((each) => script.assigned.has(each));
    const between = text.slice(
      pattern.end,
      init && !synthetic.has(init) ? init.start : pattern.end,
    );
    const holdsValue = script.valueOf(name, true) instanceof Value;
    const loose = varies
      ? ": any"
      : !script.mutated.has(name)
      ? ""
      : holdsValue
      ? ": Value<any>"
      : ": any";
    const type = hasType(pattern) && init ? "" : name ? loose : "";
    const rest = init
      ? `${between.includes("=") ? between.replace(/^=/, " =").replace(/=$/, "= ") : " = "}${
        print(init, at)
      }`
      : "";
    // In the REPL a Value passes for its content, so a cast may well name the content's type.
    const given = init ? castAfter(statement, init) : "";
    const cast = holdsValue && !/\bValue\b/.test(given) ? "" : given;
    const keyword = readsItself ? "var" : varies ? "let" : "const";
    return `${keyword} ${print(pattern, at)}${type}${rest}${cast};`;
  }

  const { node, defines } = statement;
  const at = { before: [] as string[], inFunction: false };
  const one = node.type === "VariableDeclaration" ? node.declarations[0] : undefined;
  const assignment = assignmentOf(node);
  const [pattern, init] = one ? [one.id, one.init] : [assignment?.left, assignment?.right];
  const targets = targetsOf(pattern);
  let code: string;
  if (pattern && targets.length === defines.size && targets.every((each) => "name" in each)) {
    code = declaration(bare(pattern), init, at);
  } else if (node.type === "FunctionDeclaration" || node.type === "ClassDeclaration") {
    code = print(node, at);
  } else {
    for (const name of defines) {
      const [own, old] = [script.nameOf(name, true), script.nameOf(name, false)];
      at.before.push(`let ${own}: any${old && old !== own ? ` = ${old}` : ""};`);
    }
    code = node.type === "ExpressionStatement"
      ? `${label ? `const ${label} = ` : ""}${print(node.expression, at)};`
      : one
      ? `(${print(one, at)});`
      : print(node, at);
  }
  return [...at.before, code];
}
