/** What the builds have in common. */

import { fileURLToPath } from "node:url";
import { CHILD_ENTRY, STANDALONE_ENTRY } from "../cli/sandbox/entry_points.ts";

/** The checkout. */
export const ROOT: string = fileURLToPath(new URL("../", import.meta.url));

export const MAIN: string = fileURLToPath(new URL("../cli/main.ts", import.meta.url));

/** No import leads to the entries of a script's process, so each build has to be told of them. */
export const CHILD_ENTRIES: string[] = [CHILD_ENTRY, STANDALONE_ENTRY].map((url) =>
  fileURLToPath(url)
);

/** Runs a program in the checkout and returns its output, or throws if it fails. */
export async function run(program: string, args: string[]): Promise<string> {
  const command = new Deno.Command(program, { args, cwd: ROOT, stderr: "inherit" });
  const { code, stdout } = await command.output();
  if (code !== 0) throw new Error(`"${program} ${args[0]}" exited with code ${code}.`);
  return new TextDecoder().decode(stdout);
}
