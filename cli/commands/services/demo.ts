/** `qth-yarp demo` */

import type { Invocation } from "../../command.ts";

export async function main({ flags: { ui } }: Invocation): Promise<number> {
  if (Deno.stdin.isTerminal() && Deno.stdout.isTerminal()) {
    const repl = await import("../repl/repl.ts");
    return repl.main({ args: [], flags: { demo: true, ui }, rest: [] });
  }
  const { showcase, tour } = await import("../../demo/tour.ts");
  await (ui ? showcase : tour)((line) => console.log("%s", line));
  return 0;
}
