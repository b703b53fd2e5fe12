/** Names for the operands that a script must evaluate ahead of their formula. */

import { descendants, isFunction, type Syntax } from "../language/syntax.ts";

/** A name for an operand: `windowOpen` for `getProperty("house/window-open")`. */
export function operandName(node: Syntax): string {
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
