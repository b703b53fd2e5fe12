import type { Command } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";

export const RECORDING_COMMANDS: readonly Command[] = [
  {
    name: "record",
    summary: "write traffic as JSON Lines, for `run --replay`",
    details: "The retained messages come first, and then each message as it is published, " +
      "until Ctrl-C. The log goes to stdout.",
    arguments: [{
      spelling: "[filter...]",
      help: "topics, with + and # as wildcards (default: all but meta/)",
      completes: "topic",
    }],
    flags: CONNECTION_FLAGS,
    examples: [
      "qth-yarp record > day.jsonl",
      "qth-yarp record 'house/#' 'zigbee2mqtt/+' > day.jsonl",
    ],
    load: () => import("./main.ts"),
  },
];
