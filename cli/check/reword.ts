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
  if (wanted === "NeedsCodec") {
    return `The payloads on ${given} are not JSON.\n` +
      'Set the codec option, as in { codec: "text" } or { codec: { on: "ON", off: "OFF" } }.';
  }
  if (wanted === "ReadOnlyTopic") {
    return `Only the device publishes on ${given}.\nSend commands to the topic that it listens to.`;
  }
  const missing = /NoSuchField<(.*?)>(?= \||$)/.exec(wanted);
  if (missing) {
    const fields = namesIn(wanted.replace(missing[0], ""), `(${TEXT})`);
    return `${missing[1]} has no field ${given}.${suggestion(given, fields)}`;
  }
  const unsettable = /^NotSettable<(.*)>$/.exec(wanted);
  if (unsettable) return `${given} takes no field ${unsettable[1]}.`;
  if (!/\b(KnownTopic|keyof Topics|Unlisted)\b/.test(wanted)) return undefined;
  if (!given.startsWith('"')) {
    return "A computed topic cannot be checked against the house's topics.\n" +
      "Write `as Unlisted` after it.";
  }
  const topics = program.filter(({ source }) => source.includes("interface Topics"))
    .flatMap(({ source }) => namesIn(source, `(${TEXT}):`));
  return `The house has no topic ${given}.${suggestion(given, topics)}\n` +
    `If it is right, run \`qth-yarp types\` again, or write ${given} as Unlisted.`;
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
  // Of several overloads that fail, the last is the one for the ordinary use.
  const misfit = message.split("\n").map((line) => MISFIT.exec(line)).findLast(Boolean);
  return { ...problem, message: misfit && explainMisfit(misfit[1], misfit[2], program) || message };
}
