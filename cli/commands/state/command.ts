import type { Command } from "../../command.ts";

export const STATE_COMMANDS: readonly Command[] = [];
