/** What `sendCommand` remembers of its last command, and what it decides from that. */

import { agreement, relevantPart } from "./confirmation.ts";

/** How long a device has to confirm a command, after it is first sent and after each repeat. */
const PATIENCE = [5000, 10_000, 20_000, 30_000];

/**
 * A command that the device has yet to confirm. It stays so after the last repeat, because the device
 * may have obeyed it unheard, and its last report then says nothing of what it is now.
 */
interface Unconfirmed {
  sends: number;
  /** The monotonic time at which to stop waiting, or `Infinity` if nothing is waited for. */
  deadline: number;
  /**
   * What the device may say without anyone having touched it: what it was before, and the command
   * that this one overtook. Empty if what it was is unknown.
   */
  readonly expected: unknown[];
  /** The device was something else, or an earlier command may have made it so. */
  readonly needsAnswer?: boolean;
}

/** Plain data, for kept state. */
export interface CommandMemory {
  /** The last command that was sent, or that the device already obeyed, with its payload in Base64. */
  last?: { readonly content: unknown; readonly payload: string };
  unconfirmed?: Unconfirmed;
  /** The last command is to be sent again. */
  isDue: boolean;
  /** The device has since been changed by someone else. */
  isOverridden: boolean;
}

/** Notes that the state is a new command, and makes it due unless the device already obeys it. */
export function noteCommand(
  memory: CommandMemory,
  next: NonNullable<CommandMemory["last"]>,
  report: unknown,
): void {
  const { last, unconfirmed } = memory;
  const agrees = agreement(report, next.content);
  // An earlier command that is still on its way would undo what the device says now.
  memory.isDue ||= unconfirmed !== undefined || agrees !== "full";
  memory.last = next;
  memory.isOverridden = false;
  const before = agrees === "unknown" ? [] : [relevantPart(report, next.content)];
  const overtaken = unconfirmed && last && before.length > 0
    ? [last.content, ...unconfirmed.expected].slice(0, PATIENCE.length)
    : [];
  const needsAnswer = agrees === "none" || unconfirmed?.needsAnswer ||
    (unconfirmed && last && agreement(report, last.content) === "none");
  memory.unconfirmed = memory.isDue
    ? { sends: 0, deadline: Infinity, expected: [...before, ...overtaken], needsAnswer }
    : undefined;
}

/** Notes that the last command has just been sent to a device that does or does not report. */
export function noteSent(memory: CommandMemory, now: number, isReported: boolean): void {
  memory.isDue = false;
  if (!isReported) return memory.unconfirmed = undefined;
  const unconfirmed = memory.unconfirmed ??= { sends: 0, deadline: Infinity, expected: [] };
  unconfirmed.deadline = now + PATIENCE[Math.min(unconfirmed.sends++, PATIENCE.length - 1)];
}

/** Notes what the device has just said. */
export function noteReport(memory: CommandMemory, report: unknown): void {
  const { last, unconfirmed } = memory;
  const agrees = last ? agreement(report, last.content) : "unknown";
  if (agrees === "unknown" || (memory.isDue && unconfirmed?.sends === 0)) return;
  if (agrees === "partial" && unconfirmed?.expected.length) {
    // A message that leaves out the very member that was to change confirms nothing.
    const [before] = unconfirmed.expected;
    if (agreement(before, last!.content) === "none" && agreement(report, before) !== "none") return;
  }
  if (agrees === "none" && unconfirmed?.sends) {
    const { expected } = unconfirmed;
    if (expected.length === 0 || expected.some((old) => agreement(report, old) !== "none")) return;
  }
  memory.isOverridden = agrees === "none";
  if (unconfirmed) Object.assign(memory, { unconfirmed: undefined, isDue: false });
}

/** The deadline has passed. Makes the command due again, or returns true if it is time to give up. */
export function noteSilence(memory: CommandMemory, report: unknown): boolean {
  const unconfirmed = memory.unconfirmed!;
  const isObeyed = !unconfirmed.needsAnswer &&
    ["full", "partial"].includes(agreement(report, memory.last!.content));
  unconfirmed.deadline = Infinity;
  memory.isDue = !isObeyed && unconfirmed.sends < PATIENCE.length;
  if (isObeyed) memory.unconfirmed = undefined;
  return !isObeyed && !memory.isDue;
}

/**
 * Notes a crash, which may have lost the last command, or the memory of a later one. A change made by
 * hand still stands, but the next command is sent whatever the device last said.
 */
export function noteCrash(memory: CommandMemory): void {
  memory.isDue ||= !memory.isOverridden;
  const unconfirmed = memory.unconfirmed ??= { sends: 0, deadline: Infinity, expected: [] };
  Object.assign(unconfirmed, { sends: 0, deadline: Infinity });
}
