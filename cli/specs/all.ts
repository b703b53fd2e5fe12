import type { Command } from "../command.ts";
import { INTERACTIVE_COMMANDS } from "./interactive.ts";
import { RECORDING_COMMANDS } from "./recording.ts";
import { RUNNING_COMMANDS } from "./running.ts";
import { SERVICE_COMMANDS } from "./services.ts";
import { SHELL_COMMANDS } from "./shell.ts";

/** Every command, in the order of the help. */
export const COMMANDS: readonly Command[] = [
  ...INTERACTIVE_COMMANDS,
  ...RUNNING_COMMANDS,
  ...SHELL_COMMANDS,
  ...RECORDING_COMMANDS,
  ...SERVICE_COMMANDS,
];
