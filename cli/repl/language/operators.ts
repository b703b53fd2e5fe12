/** JavaScript's operators as functions. */

// The operands are whatever the user gave, and JavaScript's own coercions are what is wanted.
// deno-lint-ignore no-explicit-any
type Loose = any;

/** The binary operators that evaluate both operands. */
export const BINARY: Readonly<Record<string, (a: Loose, b: Loose) => unknown>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a == b,
  "!=": (a, b) => a != b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  "in": (a, b) => a in b,
  "instanceof": (a, b) => a instanceof b,
};

/** The unary operators, apart from `delete`. */
export const UNARY: Readonly<Record<string, (a: Loose) => unknown>> = {
  "-": (a) => -a,
  "+": (a) => +a,
  "~": (a) => ~a,
  "!": (a) => !a,
  "typeof": (a) => typeof a,
  "void": () => undefined,
};

/** Whether null is an ordinary operand of an operator, as opposed to a missing one. */
export function takesNull(operator: string): boolean {
  return /^([=!]==?|!|typeof|void|instanceof)$/.test(operator);
}

/** Whether an operator puts its operands in order. */
export function isOrdering(operator: string): boolean {
  return /^[<>]=?$/.test(operator);
}
