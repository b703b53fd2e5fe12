/** `deno task compile [flags of deno compile]`: builds the standalone `qth-yarp`. */

import { CHILD_ENTRIES, MAIN, run } from "./build.ts";

const namesOutput = Deno.args.some((word) => /^(-o|--output(=|$))/.test(word));

await run(Deno.execPath(), [
  "compile",
  "--allow-all",
  "--no-prompt",
  "--exclude-unused-npm",
  ...CHILD_ENTRIES.map((entry) => `--include=${entry}`),
  ...namesOutput ? [] : ["--output=dist/qth-yarp"],
  ...Deno.args,
  MAIN,
]);
