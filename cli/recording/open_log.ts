/** Opens the traffic log that a flag names. */

import { messageOf, quote } from "../../src/value/printable.ts";
import { UsageError } from "../command.ts";

/** The bytes of a file, or of stdin for `-`. `size` is 0 if it is not known. */
export function openLog(path: string): { source: AsyncIterable<Uint8Array>; size: number } {
  if (path === "-") return { source: Deno.stdin.readable, size: 0 };
  try {
    const file = Deno.openSync(path);
    const { size, isDirectory } = file.statSync();
    if (isDirectory) throw new TypeError("it is a folder");
    return { source: file.readable, size };
  } catch (thrown) {
    const reason = thrown instanceof Deno.errors.NotFound ? "there is no such file" : thrown;
    throw new UsageError(`Cannot read the log ${quote(path, 300)}: ${messageOf(reason)}.`);
  }
}
