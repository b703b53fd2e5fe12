/** Which Values still rest on the initial value of a property that the broker has not been asked for. */

import { type Node, walk } from "../../value/node.ts";
import { type Handle, handle } from "../../value/scope.ts";
import type { Cohort } from "../inbox.ts";
import { openCores } from "../client_core.ts";

const cohortOf = new WeakMap<Node, Cohort>();

/** Notes that the content of `node` is a placeholder until `cohort` starts. */
export function markPlaceholder(node: Node, cohort: Cohort): void {
  cohortOf.set(node, cohort);
}

/** The properties upstream of `node` that still hold placeholders, with the cohort of each. */
export function placeholdersBehind(node: Node): Map<Node, Cohort> | undefined {
  let isStarting = false;
  for (const core of openCores) isStarting ||= core.inbox.starting.size > 0;
  if (!isStarting) return undefined;
  let found: Map<Node, Cohort> | undefined;
  for (const input of walk(node, "inputs")) {
    const cohort = cohortOf.get(input);
    if (cohort?.waiting) (found ??= new Map()).set(input, cohort);
  }
  return found;
}

/** Calls `proceed` as soon as `awaited` names no cohort, unless the handle is disposed first. */
export function whenStarted(awaited: () => Cohort | undefined, proceed: () => void): Handle {
  let cohort: Cohort | undefined;
  const look = (): void => {
    cohort = awaited();
    if (cohort) cohort.waiting!.add(look);
    else proceed();
  };
  look();
  return handle(() => cohort?.waiting?.delete(look));
}
