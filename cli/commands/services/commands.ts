import type { Command } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";

export const SERVICE_COMMANDS: readonly Command[] = [
  {
    name: "broker",
    summary: "run an MQTT broker with a Qth registrar",
    details: "It speaks MQTT 3.1.1, and only to this machine unless --host says otherwise. " +
      "Beyond loopback it needs a user name and password, or --allow-anonymous.",
    flags: [
      {
        spelling: "-H, --host <address>",
        help: "the address to listen on; 0.0.0.0 for all (default 127.0.0.1)",
      },
      { spelling: "-P, --port <port>", help: "0 picks a free one (QTH_PORT; default 1883)" },
      {
        spelling: "--data <folder>",
        help: "keep retained messages here, across restarts",
        completes: "file",
      },
      { spelling: "--username <name>", help: "make clients log in as this user (QTH_USERNAME)" },
      {
        spelling: "--password-file <file>",
        help: "read their password from this file (or set QTH_PASSWORD)",
        completes: "file",
      },
      { spelling: "--allow-anonymous", help: "ask for no login, even beyond loopback" },
    ],
    examples: [
      "qth-yarp broker",
      "qth-yarp broker --data ~/qth --host 0.0.0.0 --username house --password-file ~/qth.secret",
    ],
    load: () => import("./run_broker.ts"),
  },
  {
    name: "registrar",
    summary: "run the Qth registrar alone, against any broker",
    details: "It keeps the listings under meta/ls/, and deletes or sets the topics of clients " +
      "that leave, as they asked. A network needs one; `qth-yarp broker` has its own.",
    flags: CONNECTION_FLAGS,
    examples: ["qth-yarp registrar", "qth-yarp registrar --host hub.local"],
    load: () => import("./run_registrar.ts"),
  },
  {
    name: "demo",
    summary: "try it on a simulated house, with nothing to set up",
    details:
      "In a terminal it opens `repl --demo`. Otherwise it runs an example script for a few " +
      "seconds, or with --ui until Ctrl-C, and shows its values. It starts a broker of its own, " +
      "and touches no other.",
    flags: [{ spelling: "--ui", help: "serve a live picture of the graph, and print its address" }],
    examples: ["qth-yarp demo", "qth-yarp demo | cat"],
    load: () => import("./demo.ts"),
  },
];
