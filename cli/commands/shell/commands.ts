import type { Argument, Command, Flag } from "../../command.ts";
import { CONNECTION_FLAGS } from "../../connection_flags.ts";
import type { TopicAction } from "../../shell/topic_request.ts";

const topic = (help: string): Argument => ({ spelling: "<topic>", help, completes: "topic" });
const count = (help: string): Flag[] => [
  { spelling: "-c, --count <count>", help },
  { spelling: "-0", help: "the same as --count 0" },
  { spelling: "-1", help: "the same as --count 1" },
];
const timeout = (help: string): Flag => ({ spelling: "-t, --timeout <duration>", help });

const VALUE: Argument = {
  spelling: "[value]",
  help: "JSON, or - for one value per line of stdin (default: null; with -r, what is piped in)",
};
const BROKER_TIMEOUT = timeout("wait this long for the broker; 0 is for ever (default 5s)");
const VALUE_TIMEOUT = timeout("wait this long for the broker and for each value; 0 is for ever");
const PRETTY: Flag = { spelling: "-p, --pretty-print", help: "indent JSON over several lines" };
const FORCE: Flag = {
  spelling: "-f, --force",
  help: "go ahead however the topic is registered",
};
const READING: readonly Flag[] = [
  VALUE_TIMEOUT,
  PRETTY,
  { spelling: "--raw", help: "print payloads as they are, JSON or not" },
  FORCE,
];
const WRITING: readonly Flag[] = [
  BROKER_TIMEOUT,
  { spelling: "--raw", help: "send the text as it is, JSON or not" },
  FORCE,
];
const CONNECTION: readonly Flag[] = [...CONNECTION_FLAGS, {
  spelling: "-C, --client-id <id>",
  help: "connect with exactly this id (default: a random one)",
  group: "Connection:",
}];

function registration(behaviour: string): Flag[] {
  const flags = [
    { spelling: "-r, --register", help: `register the topic as ${behaviour} while this runs` },
    { spelling: "-d, --description <text>", help: "what the topic is for; -r needs it" },
    { spelling: "-U, --on-unregister <json>", help: "have the registrar publish this afterwards" },
    { spelling: "-D, --delete-on-unregister", help: "have the registrar delete it afterwards" },
  ];
  return flags.slice(0, behaviour.startsWith("EVENT") ? -1 : undefined)
    .map((flag) => ({ ...flag, group: "Registration:" }));
}

/** The five commands that touch one topic share their code. */
function loadAction(action: TopicAction): Command["load"] {
  return async () => {
    const { act } = await import("../../shell/act.ts");
    return { main: (invocation) => act(action, invocation) };
  };
}

export const SHELL_COMMANDS: readonly Command[] = [{
  name: "ls",
  summary: "list the topics in a directory",
  details: "It shows what is registered. Where no registrar runs, it shows the retained topics.",
  arguments: [{ spelling: "[directory]", help: "default: the root", completes: "topic" }],
  flags: [
    { spelling: "-R, --recursive", help: "list subdirectories too" },
    { spelling: "-l, --long", help: "show behaviour, owner, current value and description" },
    { spelling: "-a, --all", help: "include retained topics that nobody registered" },
    { spelling: "-j, --json", help: "print the listing as JSON" },
    PRETTY,
    BROKER_TIMEOUT,
    ...CONNECTION,
  ],
  examples: ["qth-yarp ls", "qth-yarp ls -lR house"],
  load: () => import("./ls.ts"),
}, {
  name: "get",
  summary: "print a property's value",
  arguments: [topic("a property, or a filter with + or #")],
  flags: [
    ...count(
      "print this many values, waiting for changes; 0 is for ever (default: the current ones)",
    ),
    ...READING,
    ...registration("PROPERTY-N:1"),
    ...CONNECTION,
  ],
  examples: ["qth-yarp get house/temperature", "qth-yarp get -c 0 'house/#'"],
  load: loadAction("get"),
}, {
  name: "set",
  summary: "set a property",
  arguments: [topic("a property"), VALUE],
  flags: [
    ...count("set it this many times, or take this many lines; 0 stays until interrupted"),
    ...WRITING,
    ...registration("PROPERTY-1:N"),
    ...CONNECTION,
  ],
  examples: [
    "qth-yarp set house/target 19.5",
    `qth-yarp set house/mode '"away"'`,
    `read-sensor | qth-yarp set -r -D -d "Degrees Celsius." shed/temperature -`,
  ],
  load: loadAction("set"),
}, {
  name: "delete",
  summary: "delete a property",
  arguments: [topic("a property")],
  flags: [BROKER_TIMEOUT, FORCE, ...CONNECTION],
  examples: ["qth-yarp delete house/target"],
  load: loadAction("delete"),
}, {
  name: "watch",
  summary: "print events as they happen",
  arguments: [topic("an event, or a filter with + or #")],
  flags: [
    ...count("stop after this many events; 0 is for ever (default 0)"),
    ...READING,
    ...registration("EVENT-N:1"),
    ...CONNECTION,
  ],
  examples: ["qth-yarp watch -c 1 porch/button", "qth-yarp watch --raw '#'"],
  load: loadAction("watch"),
}, {
  name: "send",
  summary: "send an event",
  arguments: [topic("an event"), VALUE],
  flags: [
    ...count("send it this many times, or take this many lines; 0 is for ever"),
    ...WRITING,
    ...registration("EVENT-1:N"),
    ...CONNECTION,
  ],
  examples: ["qth-yarp send hall/bell", "qth-yarp send --raw cmnd/lamp/POWER ON"],
  load: loadAction("send"),
}, {
  name: "completions",
  summary: "print a script that completes commands, flags and topics",
  arguments: [{
    spelling: "<shell>",
    help: "bash, zsh or fish",
    completes: ["bash", "zsh", "fish"],
  }],
  examples: [
    `eval "$(qth-yarp completions bash)"   # in ~/.bashrc`,
    `eval "$(qth-yarp completions zsh)"    # in ~/.zshrc`,
    "qth-yarp completions fish > ~/.config/fish/completions/qth-yarp.fish",
  ],
  passesOn: true,
  load: () => import("./completions.ts"),
}];

/** `qth-yarp TOPIC [VALUE]`, which has no name and so is not among the commands. */
export const TOPIC_COMMAND: Command = {
  name: "",
  summary: "get, set, watch or send, as the topic's registration says",
  arguments: [topic("a property or an event"), {
    spelling: "[value]",
    help: "JSON to set or send, or - for one value per line of stdin",
  }],
  flags: [
    ...count("stop after this many values; 0 is for ever"),
    VALUE_TIMEOUT,
    PRETTY,
    { spelling: "--raw", help: "send and print text as it is, JSON or not" },
    ...CONNECTION,
  ],
  examples: ["qth-yarp house/temperature", "qth-yarp hall/light true"],
  load: () => import("./topic.ts"),
};
