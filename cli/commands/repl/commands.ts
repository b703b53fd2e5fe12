import type { Command, Flag } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";

const SHARED: readonly Flag[] = [
  { spelling: "--dry-run", help: "show what would be published, and send nothing" },
  {
    spelling: "--timeout <duration>",
    help: "stop code that computes for this long; 0 is never (default 5s)",
  },
  ...CONNECTION_FLAGS,
];

export const INTERACTIVE_COMMANDS: readonly Command[] = [{
  name: "repl",
  summary: "type expressions that become running pipelines (the default)",
  details:
    "If no broker is configured and none answers at localhost:1883, it starts the embedded " +
    "one. Without a terminal it runs the lines of standard input, and exits 1 if one failed.",
  flags: [
    { spelling: "--demo", help: "use a simulated house, on a broker of its own" },
    { spelling: "--ui", help: "serve a live picture of the graph, and print its address" },
    ...SHARED,
  ],
  examples: ["qth-yarp repl --demo", "qth-yarp repl -H hub.local --dry-run"],
  load: () => import("./repl.ts"),
}, {
  name: "eval",
  summary: "print an expression's content as JSON, now and on each change",
  arguments: [{ spelling: "<expression>", help: "in the language of the REPL" }],
  flags: [
    { spelling: "-c, --count <count>", help: "stop after this many lines; 0 is never (default 0)" },
    ...SHARED,
  ],
  examples: [`qth-yarp eval --count 1 'getProperty("house/temperature") + 273.15'`],
  load: () => import("./eval.ts"),
}];
