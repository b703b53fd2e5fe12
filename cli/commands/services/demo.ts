/** `qth-yarp demo` */

export async function main(): Promise<number> {
  if (Deno.stdin.isTerminal() && Deno.stdout.isTerminal()) {
    return (await import("../repl/repl.ts")).main({ args: [], flags: { demo: true }, rest: [] });
  }
  const { tour } = await import("../../demo/tour.ts");
  await tour((line) => console.log("%s", line));
  return 0;
}
