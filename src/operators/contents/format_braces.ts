/** `str.format`: templates such as `"{room}: {0:.1f}"`. */

import { quote } from "../../value/printable.ts";
import { isPlainObject } from "../../value/shape.ts";
import { formatContent } from "./format_spec.ts";
import { attributeOf, itemAt } from "./members.ts";
import { refuse, reject } from "./refusal.ts";
import { CONVERSIONS } from "./spelling.ts";

/** A doubled brace, a whole field, or else an unmatched brace with all that follows it. */
const TOKEN =
  /\{\{|\}\}|\{((?:[^{}[!:]|\[[^\]]*\])*)(?:!([^{}]))?(?::((?:[^{}]|\{[^{}]*\})*))?\}|[{}].*/gsu;
const STEP = /\.([^.[]+)|\[([^\]]+)\]|./gsu;

/** Follows a path such as `.sensors[0]`. */
function descend(content: unknown, path: string): unknown {
  for (const [, name, key] of path.matchAll(STEP)) {
    if (name !== undefined) content = attributeOf(content, name);
    else if (key !== undefined) content = itemAt(content, /^\d+$/.test(key) ? Number(key) : key);
    else reject(path, "a path of attributes and indexes");
  }
  return content;
}

/** `template.format(…args)`. Named fields are the keys of the last argument. */
export function fillBraces(template: unknown, ...args: unknown[]): string {
  if (typeof template !== "string") reject(template, "text");
  let automatic = 0;
  let numbered = false;

  function argument(name: string): unknown {
    if (/\D/.test(name)) {
      const named = args.at(-1);
      if (isPlainObject(named) && Object.hasOwn(named, name)) return named[name];
      refuse(`the last argument is not an object with the key ${quote(name, 60)}`);
    }
    const index = name === "" ? automatic++ : Number(name);
    numbered ||= name !== "";
    if (numbered && automatic > 0) refuse("the template mixes {} with numbered fields");
    return index < args.length ? args[index] : refuse(`there is no argument for field ${index}`);
  }

  function fill(text: string): string {
    return text.replace(TOKEN, (token, field?: string, conversion?: string, spec: string = "") => {
      if (token === "{{" || token === "}}") return token[0];
      if (field === undefined) refuse(`a "${token[0]}" is not part of a well-formed field`);
      const [, name, path] = /^([^.[]*)(.*)$/s.exec(field)!;
      const content = descend(argument(name), path);
      if (conversion === undefined) return formatContent(content, fill(spec));
      const convert = CONVERSIONS.get(conversion) ?? reject(`!${conversion}`, "!s, !r or !a");
      return formatContent(convert(content), fill(spec));
    });
  }

  return fill(template);
}
