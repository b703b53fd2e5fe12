/** Writes what is known of a house as TypeScript. Nothing from the broker can become code. */

import type {
  PayloadField,
  PayloadShape,
  TopicDescription,
} from "../../src/devices/topic_description.ts";
import { printable } from "../../src/value/printable.ts";
import type { KnownHouse } from "./survey.ts";

const HEADER =
  `// The topics of the house, as \`qth-yarp types\` wrote them. Run it again to update this file.
// A script that has \`import "./topics.ts";\` gets its topics, fields and commands checked.
// deno-fmt-ignore-file
// deno-lint-ignore-file

import type {} from "qth-yarp";
`;

const MAX_DESCRIPTION_LENGTH = 1000;

function literal(content: string | number | boolean): string {
  return printable(JSON.stringify(content));
}

/** A doc comment on one line, or nothing if there is no text. */
function comment(text: string | undefined, indent: string): string {
  const line = text?.replace(/\s+/g, " ").trim();
  if (!line) return "";
  const cut = line.length > MAX_DESCRIPTION_LENGTH
    ? `${line.slice(0, MAX_DESCRIPTION_LENGTH)}…`
    : line;
  // An @ could start a tag or a directive that Deno or TypeScript obeys, and ]( a link or an image
  // that an editor would show. Editors read the comment as Markdown, and so restore each of them.
  const inert = printable(cut).replaceAll("*/", "*\\/").replaceAll("@", "&#64;")
    .replaceAll("](", "]\\(").replaceAll("<", "\\<");
  return `${indent}/** ${inert} */\n`;
}

function member(name: string, field: PayloadField, indent: string): string {
  // Unquoted, `new` and the like are still plain names before a colon.
  const key = /^[a-z_$][\w$]*$/i.test(name) ? name : literal(name);
  return `${comment(field.description, indent)}${indent}${field.readOnly ? "readonly " : ""}` +
    `${key}${field.optional ? "?" : ""}: ${typeOf(field.shape, indent)};\n`;
}

function objectType({ fields, entries }: PayloadShape, indent: string): string {
  if (!fields?.size) return `Record<string, ${entries ? typeOf(entries, indent) : "unknown"}>`;
  const inner = `${indent}  `;
  const members = [...fields.keys()].sort().map((name) => member(name, fields.get(name)!, inner));
  return `{\n${members.join("")}${entries ? `${inner}[key: string]: unknown;\n` : ""}${indent}}`;
}

function typeOf(shape: PayloadShape, indent: string): string {
  const { types, literals, fields, items } = shape;
  const isBoolean = types.has("boolean") || literals.has(true) && literals.has(false);
  const exact = [...literals].filter((content) =>
    typeof content === "boolean" ? !isBoolean : !types.has(typeof content as "string" | "number")
  );
  const options = [
    ...isBoolean ? ["boolean"] : [],
    ...(["number", "string"] as const).filter((type) => types.has(type)),
    ...exact.map(literal).sort(),
    ...fields ? [objectType(shape, indent)] : [],
    ...items ? [`Array<${typeOf(items, indent)}>`] : [],
  ];
  // A null says that there was nothing to report, and not what there would have been.
  if (options.length === 0 || types.has("unknown")) return "unknown";
  return [...options, ...types.has("null") ? ["null"] : []].join(" | ");
}

/** Whether a file is a `topics.ts`, and so holds one augmentation and no code. */
export function isDeclarations(source: string): boolean {
  // Were anything added after the augmentation, a line other than the last would close it.
  return source.startsWith(HEADER) && source.indexOf("\n}") === source.length - "\n}\n".length;
}

/** The text of a `topics.ts`. The same house always gives the same text. */
export function declarations({ topics, closed }: KnownHouse): string {
  const entry = (topic: string, { description, payload }: TopicDescription): string => {
    const isText = payload === "text";
    const said = isText ? `${description ?? ""} Not JSON, so it needs a codec.` : description;
    return `${comment(said, "    ")}    ${literal(topic)}: ${
      isText ? "Uint8Array" : typeOf(payload, "    ")
    };\n`;
  };
  const members = [
    ...[...topics].map(([topic, description]) => entry(topic, description)),
    ...closed.map((filter) =>
      `${comment("No other topic of this form takes commands.", "    ")}    ${
        literal(filter)
      }: never;\n`
    ),
  ];
  return `${HEADER}\ndeclare module "qth-yarp" {\n  interface Topics {\n${
    members.join("")
  }  }\n}\n`;
}
