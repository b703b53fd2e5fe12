import type { Command } from "../../command.ts";

export const HOUSE_COMMANDS: readonly Command[] = [];
