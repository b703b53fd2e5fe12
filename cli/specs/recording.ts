import type { Command } from "../command.ts";

export const RECORDING_COMMANDS: readonly Command[] = [];
