/**
 * Finds the expressions that a module tests for truth. It is a plugin for `deno lint`, which is
 * Deno's way to hand out a TypeScript syntax tree. It runs as a lone copy, so it imports nothing.
 */

type SyntaxNode = Deno.lint.Node;
type Expression = Deno.lint.Expression;

/** Where a piece of source starts and ends, in UTF-16 units. */
export type SourceRange = readonly [start: number, end: number];

/** How an expression is tested. */
export type ConditionUse = "if" | "while" | "for" | "!" | "&&" | "||" | "?:" | "Boolean";

/** An expression that is tested for truth. */
export interface ConditionSite {
  readonly use: ConditionUse;
  readonly tested: SourceRange;
  /** For `&&` and `||`, both operands. */
  readonly operands?: readonly [SourceRange, SourceRange];
  /** The expression before which a probe can stand. It is the whole of an `a ||= b`. */
  readonly host: SourceRange;
  /** A bracket put here could continue the line above, if that has no semicolon. */
  readonly startsStatement: boolean;
}

/** What the plugin reports of a module, as the JSON of its one diagnostic. */
export interface ModuleOutline {
  readonly conditions: ConditionSite[];
  /** Its `declare module` and `declare global` blocks, which reach beyond the module. */
  readonly augmentations: SourceRange[];
}

/** These give a boolean or another primitive, whatever is in them. */
const NEVER_A_VALUE = ["BinaryExpression", "Literal", "TemplateLiteral", "UnaryExpression"];

function outline(context: Deno.lint.RuleContext): Deno.lint.LintVisitor {
  const found: ModuleOutline = { conditions: [], augmentations: [] };
  const statementStarts = new Set<number>();

  function note(use: ConditionUse, tested: SyntaxNode, more?: Partial<ConditionSite>): void {
    if (NEVER_A_VALUE.includes(tested.type)) return;
    const site = { use, tested: tested.range, host: tested.range, ...more };
    found.conditions.push({ ...site, startsStatement: statementStarts.has(site.host[0]) });
  }

  /** Notes the operand that decides a test. The left of an `&&` or `||` is noted by its visitor. */
  function test(use: ConditionUse, node: Expression | null, more?: Partial<ConditionSite>): void {
    if (node?.type === "LogicalExpression" && node.operator !== "??") {
      test(node.operator, node.right, { operands: [node.left.range, node.right.range] });
    } else if (node) note(use, node, more);
  }

  return {
    ExpressionStatement: (node) => void statementStarts.add(node.range[0]),
    IfStatement: (node) => test("if", node.test),
    WhileStatement: (node) => test("while", node.test),
    DoWhileStatement: (node) => test("while", node.test),
    ForStatement: (node) => test("for", node.test),
    ConditionalExpression: (node) => test("?:", node.test),
    UnaryExpression: (node) => node.operator === "!" ? test("!", node.argument) : undefined,
    LogicalExpression({ operator, left, right }) {
      if (operator !== "??") test(operator, left, { operands: [left.range, right.range] });
    },
    AssignmentExpression({ operator, left, right, range }) {
      if (operator !== "&&=" && operator !== "||=") return;
      const use = operator === "&&=" ? "&&" : "||";
      note(use, left, { host: range, operands: [left.range, right.range] });
    },
    CallExpression({ callee, arguments: [first] }) {
      if (callee.type !== "Identifier" || callee.name !== "Boolean") return;
      if (first && first.type !== "SpreadElement") test("Boolean", first);
    },
    TSModuleDeclaration(node) {
      if (node.kind !== "global" && node.id.type !== "Literal") return;
      found.augmentations.push(node.range);
    },
    "Program:exit": () => context.report({ range: [0, 0], message: JSON.stringify(found) }),
  };
}

const plugin: Deno.lint.Plugin = { name: "qth-yarp", rules: { outline: { create: outline } } };
export default plugin;
