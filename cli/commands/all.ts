import type { Command } from "../command.ts";
import { INTERACTIVE_COMMANDS } from "./repl/commands.ts";
import { HOUSE_COMMANDS } from "./house/commands.ts";
import { STATE_COMMANDS } from "./state/command.ts";
import { RECORDING_COMMANDS } from "./record/command.ts";
import { RUNNING_COMMANDS } from "./run/command.ts";
import { SERVICE_COMMANDS } from "./services/commands.ts";
import { SHELL_COMMANDS } from "./shell/commands.ts";

/** Every command, in the order of the help. */
export const COMMANDS: readonly Command[] = [
  ...INTERACTIVE_COMMANDS,
  ...RUNNING_COMMANDS,
  ...HOUSE_COMMANDS,
  ...STATE_COMMANDS,
  ...SHELL_COMMANDS,
  ...RECORDING_COMMANDS,
  ...SERVICE_COMMANDS,
];
