import type { Command, Flag } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";

const MODE_FLAGS: readonly Flag[] = [
  { spelling: "--watch", help: "reload a script when it or a module of it is saved" },
  { spelling: "--restart", help: "start a script that fails again, after a growing pause" },
  {
    spelling: "--state <folder>",
    help: "keep each script's memory and timers here, through restarts",
    completes: "file",
  },
  { spelling: "--once", help: "read the retained inputs, write the results and exit" },
  { spelling: "--timeout <duration>", help: "when --once gives up (default 10s)" },
  { spelling: "--dry-run", help: "print what would be published, and send nothing" },
  {
    spelling: "--replay <log>",
    help: "run on a log from `record`, in virtual time and with no broker",
    completes: "file",
  },
  { spelling: "--trace", help: "print each publish to stderr, with its cause" },
  { spelling: "--ui", help: "serve a live picture of the graph, and print its address" },
  { spelling: "--embedded", help: "start a broker in this process, and use that" },
  { spelling: "--memory-limit <MiB>", help: "each script's JavaScript heap (default 256)" },
  {
    spelling: "--stuck-after <duration>",
    help: "kill a script that is busy for this long (default 15s)",
  },
  {
    spelling: "--unheard-after <duration>",
    help: "name an input that is silent for this long (default 30s; 0: never)",
  },
];

const GRANT_FLAGS: readonly Flag[] = ([
  {
    spelling: "--allow-publish[=<filters>]",
    help: "publish and register only these topics (default: all)",
    completes: "topic",
  },
  {
    spelling: "--allow-subscribe[=<filters>]",
    help: "subscribe only to these topics (default: all)",
    completes: "topic",
  },
  { spelling: "--allow-read[=<paths>]", help: "read files", completes: "file" },
  { spelling: "--allow-write[=<paths>]", help: "write files", completes: "file" },
  { spelling: "--allow-net[=<hosts>]", help: "use the network, which MQTT does not need" },
  { spelling: "--allow-env[=<names>]", help: "read environment variables" },
  { spelling: "--allow-run[=<programs>]", help: "start programs, which are not sandboxed" },
  { spelling: "--allow-sys[=<names>]", help: "read facts about the system" },
  { spelling: "--allow-ffi[=<paths>]", help: "load native code", completes: "file" },
  { spelling: "--allow-import[=<hosts>]", help: "import packages and URLs" },
  { spelling: "-A, --allow-all", help: "all of Deno's permissions" },
] satisfies Flag[]).map((flag) => ({ ...flag, group: "Grants:" }));

export const RUNNING_COMMANDS: readonly Command[] = [
  {
    name: "run",
    summary: "run scripts, each in a sandbox",
    details: 'A script imports "qth-yarp" with no configuration. It can use the broker and load ' +
      "the modules in its own folder; all else needs a grant. What follows -- is its Deno.args. " +
      "A house file, in TOML or JSON, gives each script its own grants.\n\n" +
      "Exit codes: 0 ended or stopped, 1 a script failed, 2 bad command line, 3 --once timed out; " +
      "or the code that a script gave to Deno.exit.",
    arguments: [
      {
        spelling: "<scripts...>",
        help: "TypeScript or JavaScript files, or one house file",
        completes: "file",
      },
    ],
    flags: [...MODE_FLAGS, ...GRANT_FLAGS, ...CONNECTION_FLAGS],
    examples: [
      "qth-yarp run kelvin.ts",
      "qth-yarp run --restart --state state heating.ts lights.ts",
      "qth-yarp run --restart house.toml",
      "qth-yarp run --allow-subscribe='hall/#' --allow-publish=hall/light from-a-forum.ts",
      "qth-yarp run --allow-read=state --allow-write=state meter.ts -- garage",
      "qth-yarp run --replay yesterday.jsonl heating.ts",
    ],
    passesOn: true,
    load: () => import("./main.ts"),
  },
];
