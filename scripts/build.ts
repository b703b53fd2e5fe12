/** What the builds have in common. */

import { fileURLToPath } from "node:url";
import { INNER_ENTRY, OUTER_ENTRY } from "../cli/sandbox/entries.ts";

/** The checkout. */
export const ROOT: string = fileURLToPath(new URL("../", import.meta.url));

export const MAIN: string = fileURLToPath(new URL("../cli/main.ts", import.meta.url));

/** No import leads to a Worker's entry, so each build has to be told of them. */
export const WORKERS: string[] = [OUTER_ENTRY, INNER_ENTRY].map((url) => fileURLToPath(url));

/** Runs a program in the checkout and returns its output, or throws if it fails. */
export async function run(program: string, args: string[]): Promise<string> {
  const command = new Deno.Command(program, { args, cwd: ROOT, stderr: "inherit" });
  const { code, stdout } = await command.output();
  if (code !== 0) throw new Error(`"${program} ${args[0]}" exited with code ${code}.`);
  return new TextDecoder().decode(stdout);
}
