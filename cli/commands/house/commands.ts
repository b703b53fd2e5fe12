import type { Command } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";

export const HOUSE_COMMANDS: readonly Command[] = [
  {
    name: "check",
    summary: "find type errors in scripts, and Values used as conditions",
    details: "It runs nothing, and needs no broker and no configuration. The files that a " +
      "script imports are checked too. The exit code is 1 if it finds a problem.",
    arguments: [{ spelling: "<script...>", help: "TypeScript or JavaScript", completes: "file" }],
    examples: ["qth-yarp check heating.ts", "qth-yarp check *.ts"],
    load: () => import("./check.ts"),
  },
  {
    name: "types",
    summary: "write the house's topics and fields as TypeScript types",
    details: "It reads the Qth directory, Zigbee2MQTT's list of devices and the retained " +
      'messages. The types go to stdout, for a script to use with import "./topics.ts".',
    arguments: [{
      spelling: "[filter...]",
      help: "describe only these topics, with + and # as wildcards (default: all)",
      completes: "topic",
    }],
    flags: [
      {
        spelling: "--listen <duration>",
        help: "also listen this long, for topics that are not retained",
      },
      {
        spelling: "--log <file>",
        help: "read a log from `record` and not the broker (- is stdin)",
        completes: "file",
      },
      {
        spelling: "-t, --timeout <duration>",
        help: "give up if the broker takes this long (default 5s)",
      },
      ...CONNECTION_FLAGS,
    ],
    examples: [
      "qth-yarp types > topics.ts",
      "qth-yarp types --listen 5m > topics.ts",
      "qth-yarp types --log day.jsonl > topics.ts",
    ],
    load: () => import("./types.ts"),
  },
];
