/** What Tab offers: commands, names, members, files, and topics inside strings. */

import { NoValue, Value } from "../../mod.ts";
import { coreOf } from "../../src/qth/client.ts";
import { printable } from "../../src/value/printable.ts";
import { completeTopic } from "../listing/directory.ts";
import { COMMANDS, fromBroker, pathFrom } from "./commands.ts";
import { OWN_MEMBERS } from "./language/syntax.ts";
import { BUILTINS, isPredefined, predefined } from "./names/builtins.ts";
import type { Session } from "./session.ts";

/** Words that could stand in place of `typed`, which is the end of the text before the cursor. */
export interface Completions {
  readonly typed: string;
  readonly words: readonly string[];
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
const PATH = /([\p{ID_Continue}$]+\??\.)*[\p{ID_Continue}$]*$/u;
const KEYWORDS = [
  "await",
  "const",
  "false",
  "function",
  "import",
  "null",
  "return",
  "true",
  "typeof",
];

/** The quote and contents of the string that is open at the end of some code. */
function openString(code: string): { quote: string; text: string } | undefined {
  // Quotes, and the braces of `${`, that are open.
  const open: { mark: string; at: number }[] = [];
  for (let i = 0; i < code.length; i++) {
    const [inside, character] = [open.at(-1)?.mark ?? "{", code[i]];
    if (inside === "{") {
      if ("\"'`{".includes(character)) open.push({ mark: character, at: i });
      else if (character === "}") open.pop();
    } else if (character === "\\") i++;
    else if (character === inside) open.pop();
    else if (inside === "`" && code.startsWith("${", i)) open.push({ mark: "{", at: ++i });
  }
  const last = open.at(-1);
  return last && last.mark !== "{"
    ? { quote: last.mark, text: code.slice(last.at + 1) }
    : undefined;
}

function keysOf(subject: unknown): string[] {
  if (subject == null || subject === NoValue) return [];
  const isLong = Array.isArray(subject) || typeof subject === "string";
  let object = isLong ? Object.getPrototypeOf(subject) : Object(subject);
  const keys = [];
  for (; object && object !== Object.prototype; object = Object.getPrototypeOf(object)) {
    for (const key of Object.getOwnPropertyNames(object)) if (key !== "constructor") keys.push(key);
  }
  return keys;
}

/** Follows a path without running any of the user's getters. */
function membersAt({ notebook: { table } }: Session, [first, ...path]: string[], typed: string) {
  let subject = table.names.has(first)
    ? table.valueOf(first)
    : isPredefined(first)
    ? predefined(first)
    : undefined;
  let isLive = subject instanceof Value;
  for (const key of path) {
    const content = subject instanceof Value ? subject.value : subject;
    const peeks = isLive && key === "value";
    subject = peeks
      ? content
      : content == null
      ? undefined
      : Object.getOwnPropertyDescriptor(content, key)?.value;
    isLive = subject instanceof Value || (isLive && !peeks);
  }
  const keys = keysOf(subject instanceof Value ? subject.value : subject);
  if (!isLive) return keys;
  // The operators are many, and would bury the content's own members.
  const methods = typed === "" ? OWN_MEMBERS : keysOf(Value.prototype);
  return [...keys, ...methods].filter((key) => key !== "toJSON");
}

async function topics(session: Session, prefix: string): Promise<string[]> {
  const ask = (): ReturnType<typeof completeTopic> =>
    completeTopic(coreOf(session.connect()), prefix);
  const items = await fromBroker(session, ask, AbortSignal.timeout(2000)).catch(() => []);
  return items.map(({ path }) => path);
}

function files(prefix: string): string[] {
  const folder = prefix.slice(0, prefix.lastIndexOf("/") + 1);
  try {
    return [...Deno.readDirSync(pathFrom(folder) || ".")]
      .filter(({ name, isDirectory }) => isDirectory || /\.m?[jt]s$/.test(name))
      .filter(({ name }) => !name.startsWith(".") || prefix.length > folder.length)
      .map(({ name, isDirectory }) => `${folder}${name}${isDirectory ? "/" : ""}`);
  } catch {
    return [];
  }
}

async function candidates(session: Session, before: string): Promise<Completions> {
  const names = [...session.notebook.table.names.keys()];
  const [, command, argument] = /^\.([a-z]*)(?:\s+(?:--force\s+)?(.*))?$/.exec(before) ?? [];
  if (command !== undefined && argument === undefined) {
    const words = Object.entries(COMMANDS).map(([name, each]) =>
      `.${name}${each.argument ? " " : ""}`
    );
    return { typed: before, words };
  }
  if (command !== undefined) {
    const kind = Object.hasOwn(COMMANDS, command) ? COMMANDS[command].completes : undefined;
    if (kind === "topic") return { typed: argument, words: await topics(session, argument) };
    const words = kind === "file" ? files(argument) : kind === "name" ? names : [];
    return { typed: argument, words: command === "stop" ? [...words, "all"] : words };
  }
  const string = openString(before);
  if (string) {
    // Escaped, so that a topic with a quote in it stays text.
    const special = new RegExp(
      `[\\\\${string.quote}]${string.quote === "`" ? "|\\$(?=\\{)" : ""}`,
      "g",
    );
    const found = await topics(session, string.text.replace(/\\(.)/g, "$1"));
    return { typed: string.text, words: found.map((topic) => topic.replace(special, "\\$&")) };
  }
  const [whole] = PATH.exec(before.slice(-200))!;
  const path = whole.split(/\??\./);
  const typed = path.pop()!;
  const followsDot = /[^.]\.$/.test(before.slice(0, before.length - whole.length));
  const words = followsDot
    ? path.length === 0 ? keysOf(Value.prototype) : []
    : path.length > 0
    ? membersAt(session, path, typed)
    : typed === ""
    ? names
    : [...names, ...Object.keys(BUILTINS), ...KEYWORDS];
  const known = words.filter((word) => IDENTIFIER.test(word) && word.startsWith(typed));
  // JavaScript's globals are many too, and are offered only when nothing nearer fits.
  const isName = !followsDot && path.length === 0 && typed !== "";
  return {
    typed,
    words: known.length === 0 && isName ? Object.getOwnPropertyNames(globalThis) : known,
  };
}

/** Completes the text before the cursor. The words are sorted, printable, and start with `typed`. */
export async function complete(session: Session, before: string): Promise<Completions> {
  const { typed, words } = await candidates(session, before);
  const fitting = words.filter((word) => word.startsWith(typed) && printable(word) === word);
  return { typed, words: [...new Set(fitting)].sort() };
}
