import type { Command } from "../../command.ts";

export const STATE_COMMANDS: readonly Command[] = [{
  name: "state",
  summary: "show or forget what scripts keep across restarts",
  details: "Showing is safe while a script runs. To forget, stop the script first.",
  arguments: [{
    spelling: "<path>",
    help: "the folder given to `run --state`, or one store",
    completes: "file",
  }],
  flags: [
    { spelling: "--forget <memory>", help: "forget the memory with this number or name" },
    { spelling: "--forget-all", help: "forget every memory, of every store at the path" },
    { spelling: "-j, --json", help: "print each memory in full, as a line of JSON" },
  ],
  examples: ["qth-yarp state state/", "qth-yarp state state/heating.ts.state --forget 3"],
  load: () => import("./main.ts"),
}];
