import type { Command } from "../command.ts";

export const INTERACTIVE_COMMANDS: readonly Command[] = [];
