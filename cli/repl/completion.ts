/** What Tab offers: commands, names, members, files, and topics and fields inside strings. */

import { NoValue, Value } from "../../mod.ts";
import { printable } from "../../src/value/printable.ts";
import { nodeOf } from "../../src/value/value.ts";
import { fieldsOf } from "../house/lookup.ts";
import { COMMANDS, pathFrom } from "./dot_commands.ts";
import { OWN_MEMBERS } from "./language/syntax.ts";
import { BUILTINS, isPredefined, LIBRARY, predefined } from "./names/builtins.ts";
import type { ReplSession } from "./session.ts";
import { houseForTab, topicsAfter } from "./topic_listing.ts";

/** Words that could stand in place of `typed`, which is the end of the text before the cursor. */
export interface Completions {
  readonly typed: string;
  readonly words: readonly string[];
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
const PATH = /([\p{ID_Continue}$]+\??\.)*[\p{ID_Continue}$]*$/u;
const TOPIC = String.raw`\(\s*(?<quote>["'\x60])(?<topic>(?:\\.|(?!\k<quote>)[^\\])+)\k<quote>\s*`;
/** What stands before the path of `getField("topic", "path")`, and before a payload's member. */
const BEFORE_FIELD = new RegExp(String.raw`\bgetField(<[^()]*>)?${TOPIC},\s*.$`);
const AFTER_READ = new RegExp(String.raw`\b(getProperty|watchEvent)${TOPIC}[^()]*\)\??\.$`);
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
function membersAt(
  { notebook: { table } }: ReplSession,
  [first, ...path]: string[],
  typed: string,
) {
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

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, "$1");
}

/** The paths of a topic's fields, such as `ENERGY.Power`. */
async function fields(session: ReplSession, topic: string): Promise<string[]> {
  const house = await houseForTab(session);
  return house ? [...fieldsOf(house, topic).keys()] : [];
}

/** The keys that a topic's payload may have below a path, whether or not it has them now. */
async function keysBelow(session: ReplSession, topic: string, path: string[]): Promise<string[]> {
  const prefix = path.map((key) => `${key}.`).join("");
  return (await fields(session, topic)).filter((field) => field.startsWith(prefix))
    .map((field) => field.slice(prefix.length));
}

/** The topic whose whole payload a name holds, if there is one. */
function topicNamed({ notebook: { table } }: ReplSession, name: string): string | undefined {
  const held = table.valueOf(name);
  const { reads, label = "" } = held instanceof Value ? nodeOf(held).notes ?? {} : {};
  return /^(getProperty|watchEvent)\(/.test(label) ? reads : undefined;
}

/** The members after `a.b.`, or after `getProperty("topic").b.` where that is what `lead` ends with. */
async function members(
  session: ReplSession,
  lead: string,
  path: string[],
  typed: string,
): Promise<string[]> {
  if (/[^.]\.$/.test(lead)) {
    const topic = AFTER_READ.exec(lead)?.groups?.topic;
    const keys = topic ? await keysBelow(session, unescaped(topic), path) : [];
    const hasMethods = path.length === 0 && (typed !== "" || keys.length === 0);
    return hasMethods ? [...keys, ...keysOf(Value.prototype)] : keys;
  }
  const topic = topicNamed(session, path[0]);
  const keys = topic ? await keysBelow(session, topic, path.slice(1)) : [];
  return [...keys, ...membersAt(session, path, typed)];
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

async function candidates(session: ReplSession, before: string): Promise<Completions> {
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
    if (kind === "topic") return { typed: argument, words: await topicsAfter(session, argument) };
    if (kind === "function") return { typed: argument, words: Object.keys(LIBRARY) };
    const words = kind === "file" ? files(argument) : kind === "name" ? names : [];
    return { typed: argument, words: command === "stop" ? [...words, "all"] : words };
  }
  const string = openString(before);
  if (string) {
    // Escaped, so that a topic or field with a quote in it stays text.
    const special = new RegExp(
      `[\\\\${string.quote}]${string.quote === "`" ? "|\\$(?=\\{)" : ""}`,
      "g",
    );
    const lead = before.slice(0, before.length - string.text.length);
    const topic = BEFORE_FIELD.exec(lead)?.groups?.topic;
    const found = topic
      ? await fields(session, unescaped(topic))
      : await topicsAfter(session, unescaped(string.text));
    return { typed: string.text, words: found.map((word) => word.replace(special, "\\$&")) };
  }
  const [whole] = PATH.exec(before.slice(-200))!;
  const path = whole.split(/\??\./);
  const typed = path.pop()!;
  const lead = before.slice(0, before.length - whole.length);
  const isMember = /[^.]\.$/.test(lead) || path.length > 0;
  const words = isMember
    ? await members(session, lead, path, typed)
    : typed === ""
    ? names
    : [...names, ...Object.keys(BUILTINS), ...KEYWORDS];
  const known = words.filter((word) => IDENTIFIER.test(word) && word.startsWith(typed));
  // JavaScript's globals are many too, and are offered only when nothing nearer fits.
  const isName = !isMember && typed !== "";
  return {
    typed,
    words: known.length === 0 && isName ? Object.getOwnPropertyNames(globalThis) : known,
  };
}

/** Completes the text before the cursor. The words are sorted, printable, and start with `typed`. */
export async function complete(session: ReplSession, before: string): Promise<Completions> {
  const { typed, words } = await candidates(session, before);
  const fitting = words.filter((word) => word.startsWith(typed) && printable(word) === word);
  return { typed, words: [...new Set(fitting)].sort() };
}
