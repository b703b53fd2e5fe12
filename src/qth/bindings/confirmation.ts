/** Compares what a device says with what it was told. */

import { indistinguishable } from "../../value/structural.ts";
import { isUnknown } from "../../value/no_value.ts";
import { isPlainObject } from "../../value/shape.ts";
import { toBoolean } from "./field.ts";

/**
 * `"full"` is a device that is all that a command asks. `"partial"` agrees as far as it goes: a
 * command may have members, such as a lamp's `transition`, that no report has. `"unknown"` is a report
 * that says nothing about the command.
 */
export type Agreement = "full" | "partial" | "none" | "unknown";

function overall(parts: Agreement[]): Agreement {
  if (parts.includes("none")) return "none";
  return parts.every((part) => part === parts[0]) ? parts[0] ?? "unknown" : "partial";
}

/**
 * How far `report` bears `command` out. Members that the command lacks do not count. A report of one
 * field is compared with the members of the command, and a boolean with `"ON"` and `"OFF"`.
 */
export function agreement(report: unknown, command: unknown): Agreement {
  if (isUnknown(report)) return "unknown";
  if (!isPlainObject(command)) {
    const isSwitch = typeof report === "boolean" || typeof command === "boolean";
    const isSame = isSwitch
      ? toBoolean(report) === toBoolean(command)
      : indistinguishable(report, command);
    return isSame ? "full" : "none";
  }
  const members = Object.entries(command).filter(([, wanted]) => wanted !== undefined);
  if (isPlainObject(report)) {
    return overall(members.map(([key, wanted]) => agreement(report[key], wanted)));
  }
  if (members.length === 1) return agreement(report, members[0][1]);
  // The field could be any member, but a `transition` of 1 does not bear out a report of true.
  const isMatch = ([, wanted]: [string, unknown]): boolean =>
    (typeof wanted === "number") === (typeof report === "number") &&
    agreement(report, wanted) === "full";
  return members.some(isMatch) ? "partial" : "none";
}

/** The part of `report` that `command` is about. */
export function relevantPart(report: unknown, command: unknown): unknown {
  if (!isPlainObject(report) || !isPlainObject(command)) return report;
  const keys = Object.keys(command).filter((key) => !isUnknown(report[key]));
  return Object.fromEntries(keys.map((key) => [key, relevantPart(report[key], command[key])]));
}
