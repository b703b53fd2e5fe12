/** Groups lines into entries, for input that was not typed a line at a time. */

import { within } from "../../src/time/within.ts";
import { COMMANDS, isCommand } from "./dot_commands.ts";
import type { EntryText } from "./language/place.ts";
import { isUnfinished } from "./language/read.ts";

/** A line, and its number. Blank lines may be left out. */
export interface NumberedLine {
  readonly number: number;
  readonly text: string;
}

/** How long to wait for a line that might carry on one that is already whole. */
const LOOK_AHEAD = 20;

/** Whether a line is one of the commands, as opposed to `.length` at the end of a chain. */
export function isKnownCommand(line: string): boolean {
  return isCommand(line) && Object.hasOwn(COMMANDS, /\w+/.exec(line)![0]);
}

/** Whether a line cannot start a statement, and so carries on the one before it. */
function carriesOn(line: string): boolean {
  if (isCommand(line)) return /^\s/.test(line) && !isKnownCommand(line);
  return /^\s*(\.[a-z_$]|[?:,*%<>=|&]|(else|catch|finally)\b|[+-] )/i.test(line);
}

/** Yields each entry as soon as it is whole. An unfinished one at the end is yielded as it is. */
export async function* entriesOf(lines: AsyncIterator<NumberedLine>): AsyncGenerator<EntryText> {
  let next = lines.next();
  const soon = async (): Promise<NumberedLine | undefined> => {
    // A failure to read is thrown when that line's turn comes.
    const step = await within(LOOK_AHEAD, next.catch(() => undefined));
    return step?.value;
  };
  for (let step = await next; !step.done; step = await next) {
    const line = step.value.number;
    let { text, number } = step.value;
    next = lines.next();
    while (!isCommand(text)) {
      const unfinished = isUnfinished(text);
      const more: NumberedLine | undefined = unfinished ? (await next).value : await soon();
      if (more === undefined || !(unfinished || carriesOn(more.text))) break;
      text += "\n".repeat(more.number - number) + more.text;
      number = more.number;
      next = lines.next();
    }
    yield { text, line };
  }
}
