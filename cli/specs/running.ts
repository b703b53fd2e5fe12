import type { Command } from "../command.ts";

export const RUNNING_COMMANDS: readonly Command[] = [];
