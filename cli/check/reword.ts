/** Adds the remedy to those of TypeScript's errors that come from misusing this library. */

import { didYouMean } from "../house/lookup.ts";
import type { ScriptModule } from "./modules.ts";
import type { ScriptProblem } from "./problem.ts";

const METHODS: Record<string, string> = {
  "+": "add",
  "<": "lt",
  "<=": "le",
  ">": "gt",
  ">=": "ge",
};

/** A string as TypeScript and `qth-yarp types` spell it. */
const TEXT = String.raw`"(?:[^"\\\n]|\\.)*"`;
const MARKER = new RegExp(
  `(NeedsCodec|ReadOnlyTopic|NoSuchField|NotSettable)<(${TEXT}|[^,>]*)(?:, (.*))?>`,
);
const MISFIT = /Argument of type '(.*)' is not assignable to parameter of type '(.*)'\.$/m;

/** The names in quotes that match, without the quotes. */
function namesIn(text: string, pattern: string): string[] {
  return [...text.matchAll(new RegExp(pattern, "gm"))].map(([, name]) => name.slice(1, -1));
}

function suggestion(given: string, known: string[]): string {
  const close = didYouMean(given.slice(1, -1), known);
  return close === undefined ? "" : ` Did you mean "${close}"?`;
}

/** Explains an argument that does not fit one of the types of src/qth/topic_types.ts. */
function explainMisfit(
  given: string,
  wanted: string,
  program: readonly ScriptModule[],
): string | undefined {
  const [marker, name, topic, field] = MARKER.exec(wanted) ?? [];
  switch (name) {
    case "NeedsCodec":
      return `The payloads on ${topic} are not JSON.\n` +
        'Set the codec option, as in { codec: "text" } or { codec: { on: "ON", off: "OFF" } }.';
    case "ReadOnlyTopic":
      return `Only the device publishes on ${topic}.\nSend commands to the topic that it listens to.`;
    case "NotSettable":
      return `${topic} takes no field ${field}.`;
    case "NoSuchField": {
      const owner = topic === "never" ? "The topic" : topic;
      if (!given.startsWith('"')) return `${owner} has no field at this path.`;
      const fields = namesIn(wanted.replace(marker!, ""), `(${TEXT})`);
      return `${owner} has no field ${given}.${suggestion(given, fields)}`;
    }
  }
  if (!/\b(KnownTopic(OrFilter)?|keyof Topics|Unlisted)\b/.test(wanted)) return undefined;
  if (!given.startsWith('"')) {
    return "A computed topic cannot be checked against the house's topics.\n" +
      "Write `as Unlisted` after it.";
  }
  const topics = program.filter(({ source }) => source.includes("interface Topics"))
    .flatMap(({ source }) => namesIn(source, `(${TEXT}):`));
  return `The house has no topic ${given}.${suggestion(given, topics)}\n` +
    `If it is right, run \`qth-yarp types\` again, or write ${given} as Unlisted.`;
}

/** Of a binding's overloads that all fail, the reasons of the last, which is the ordinary one. */
function lastOverload(message: string): string {
  if (!message.startsWith("No overload matches this call.")) return message;
  return message.split(/^ {2}\S.* gave the following error\.\n/m).at(-1)!;
}

/** A command's misfit, without the long chain of types that leads to the field at fault. */
function explainContent(reasons: string): string | undefined {
  const last =
    /(?:Argument of t|T)ype '(.*)' is not assignable to (?:parameter of )?type '(.*?)'\.( Did.*)?$/
      .exec(reasons);
  if (!last || !/^.* to (parameter of )?type '.*\b(Live|ContentToWrite)</.test(reasons)) {
    return undefined;
  }
  const topic = new RegExp(`^ContentToWrite<(${TEXT})`).exec(last[2])?.[1];
  if (topic) return `${topic} does not take ${last[1]}.`;
  const path = [...reasons.matchAll(/[Tt]ypes of (?:property )?'(.*)' are incompatible/g)]
    .map(([, key]) => key).filter((key) => key !== "value").join(".");
  const wanted = last[2].replace(/^Live<(.*)>( \| undefined)?$/, "$1").replace(
    / \| undefined$/,
    "",
  );
  const advice = last[1] === "string" && wanted.includes('"')
    ? '\nIf the text is one of those, write `as const` after it, as in "ON" as const.'
    : last[3] ?? "";
  return `Expected ${wanted}${path && ` for ${path}`}, but found ${last[1]}.${advice}`;
}

/** The problem, in the library's own words where it has better ones than TypeScript's. */
export function reworded(problem: ScriptProblem, program: readonly ScriptModule[]): ScriptProblem {
  const { message } = problem;
  const operator = /^Operator '(.+?)' cannot be applied to types .*Value</.exec(message)?.[1];
  if (operator && METHODS[operator]) {
    return {
      ...problem,
      message: `${message}\nWrite a.${METHODS[operator]}(b) for a live result.`,
    };
  }
  const reasons = lastOverload(message);
  const misfit = MISFIT.exec(reasons);
  const explained = misfit && explainMisfit(misfit[1], misfit[2], program);
  return { ...problem, message: explained ?? explainContent(reasons) ?? message };
}
