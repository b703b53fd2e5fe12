/** What `check` reports, and how it reads that out of Deno's output. */

import { fileURLToPath } from "node:url";

/** Something wrong in a script. Its text may not be printable. */
export interface ScriptProblem {
  readonly path: string;
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
  /** One or more lines. */
  readonly message: string;
  /** The line of the script. */
  readonly source?: string;
}

/** The line breaks by which TypeScript counts lines. */
export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

/** Each diagnostic starts like this. Its message's further lines are indented. */
const HEADING = /^(?:error: )?TS\d+ \[ERROR\]: /m;
const PLACE = /^ {4}at (file:\/\/\S+):(\d+):(\d+)$/m;
/** A line of the script, and the marks under it. */
const EXCERPT = /\n.*\n\s*[~^]+\s*$/;

/** The diagnostics in the output of `deno check`. Those that lie in no local file are left out. */
export function parseDiagnostics(output: string): ScriptProblem[] {
  return output.split(HEADING).slice(1).flatMap((block) => {
    const place = PLACE.exec(block);
    if (!place) return [];
    const message = block.slice(0, place.index).replace(EXCERPT, "").trimEnd();
    return [{ path: fileURLToPath(place[1]), line: +place[2], column: +place[3], message }];
  });
}

/** An error that kept Deno from loading a module, such as bad syntax, if it names a local place. */
export function parseLoadError(error: string): ScriptProblem | undefined {
  const place = /\s+at (file:\/\/\S+):(\d+):(\d+)/.exec(error);
  if (!place) return undefined;
  const [message] = error.slice(0, place.index).replace(/^error: /, "").split("\n");
  return { path: fileURLToPath(place[1]), line: +place[2], column: +place[3], message };
}
