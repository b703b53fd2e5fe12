/** `deno task compile [flags of deno compile]`: builds the standalone `qth-yarp`. */

import { MAIN, run, WORKERS } from "./build.ts";

const namesOutput = Deno.args.some((word) => /^(-o|--output(=|$))/.test(word));

await run(Deno.execPath(), [
  "compile",
  "--allow-all",
  "--no-prompt",
  "--exclude-unused-npm",
  ...WORKERS.map((entry) => `--include=${entry}`),
  ...namesOutput ? [] : ["--output=dist/qth-yarp"],
  ...Deno.args,
  MAIN,
]);
