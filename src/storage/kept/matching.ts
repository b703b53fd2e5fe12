/** Decides which stored memory belongs to which node. In doubt, none does. */

import type { Identity } from "../store.ts";
import { detailsAbove } from "./identity.ts";

interface Identified {
  readonly identity: Identity;
}

/** What two identities must share to be paired, or undefined if this test cannot apply to one. */
type Test = (identity: Identity) => unknown;

const byName: Test = ({ kind, name }) => name && [kind, name];

/** Memories are only ever paired within a family: the same kind, fed by the same topics. */
const byFamily: Test = ({ kind, inputs }) => [kind, inputs];

/** How members of one family are told apart, from the surest test to the weakest. */
const TESTS: readonly Test[] = [
  ({ shape, outputs, details }) => [shape, outputs, details],
  (identity) => [identity.shape, identity.outputs, detailsAbove(identity)],
  ({ shape, outputs, details }) => [shape, outputs, details.split(":")[1]],
  ({ shape, outputs }) => [shape, outputs],
  ({ outputs }) => outputs.length > 0 ? outputs : undefined,
];

function groups<T extends Identified>(
  items: Iterable<T>,
  test: Test,
): Map<string | undefined, T[]> {
  const found = Map.groupBy(items, ({ identity }) => JSON.stringify(test(identity) ?? undefined));
  found.delete(undefined!);
  return found;
}

/** Those that feed each topic. */
function byOutput<T extends Identified>(items: readonly T[]): Map<string, T[]> {
  const found = new Map<string, T[]>();
  for (const item of items) {
    for (const topic of item.identity.outputs) found.getOrInsert(topic, []).push(item);
  }
  return found;
}

/** Whether all the topics that one feeds are among the other's, so that an edit added or dropped some. */
function sharesOutputs(a: Identity, b: Identity): boolean {
  const [fewer, more] = [a.outputs, b.outputs].sort((x, y) => x.length - y.length);
  return fewer.length > 0 && fewer.every((topic) => more.includes(topic));
}

/** Whether something speaks for the only two of a family being one node. */
function areRelated(a: Identity, b: Identity): boolean {
  if (a.outputs.some((topic) => b.outputs.includes(topic))) return true;
  const hasNoOutput = a.outputs.length === 0 || b.outputs.length === 0;
  return hasNoOutput || (a.shape === b.shape && detailsAbove(a) === detailsAbove(b));
}

/** The outcome of {@linkcode match}. */
export interface Matches<Live, Stored> {
  readonly pairs: Map<Live, Stored>;
  /** Groups of nodes that could have claimed the same memory, or will at the next start. */
  readonly alike: Live[][];
}

/**
 * Pairs nodes with memories. A pair is made only where a test singles out one on each side.
 * `dormant` are memories that went unclaimed in an earlier run. They need a closer match, and are
 * tried last, so that they never stand in the way of one that was in use.
 */
export function match<Live extends Identified, Stored extends Identified>(
  nodes: readonly Live[],
  inUse: readonly Stored[],
  dormant: readonly Stored[],
): Matches<Live, Stored> {
  const pairs = new Map<Live, Stored>();
  if (nodes.length === 0) return { pairs, alike: [] };
  const taken = new Set<Stored>();
  const pair = (node: Live, memory: Stored): void =>
    void (pairs.set(node, memory), taken.add(memory));
  const unpaired = (live: readonly Live[]): Live[] => live.filter((node) => !pairs.has(node));
  const untaken = (stored: readonly Stored[] = []): Stored[] => stored.filter((m) => !taken.has(m));

  function pairBy(test: Test, live: readonly Live[], stored?: readonly Stored[]): void {
    const candidates = groups(untaken(stored), test);
    for (const [key, [node, rival]] of groups(unpaired(live), test)) {
      if (rival === undefined && candidates.get(key)?.length === 1) {
        pair(node, candidates.get(key)![0]);
      }
    }
  }

  pairBy(byName, nodes, [...inUse, ...dormant]);
  const alike: Live[][] = [];
  // A memory that has a name is for that name alone.
  const [used, unused] = [inUse, dormant].map((stored) =>
    groups(stored.filter(({ identity }) => identity.name === undefined), byFamily)
  );
  for (const [family, live] of groups(unpaired(nodes), byFamily)) {
    const stored = used.get(family) ?? [];
    const twins = [...groups(live.filter(({ identity }) => !identity.name), TESTS[0]).values()]
      .filter((same) => same.length > 1);
    for (const test of TESTS) pairBy(test, live, stored);

    // A topic that only one of the family feeds, on each side, singles it out.
    const [liveOn, storedOn] = [byOutput(live), byOutput(stored)];
    for (const [topic, nodes] of liveOn) {
      const [[node], [memory]] = [unpaired(nodes), untaken(storedOn.get(topic))];
      if (node && memory && nodes.length + storedOn.get(topic)!.length === 2) pair(node, memory);
    }

    // Where outputs never told them apart, details that only one has on each side still do.
    const byDetails: Test = ({ shape, details }) => [shape, details];
    const [liveBy, storedBy] = [groups(live, byDetails), groups(stored, byDetails)];
    for (const [key, nodes] of liveBy) {
      const [memory, rival] = storedBy.get(key) ?? [];
      const isShared = memory?.identity.outputs.every((topic) => storedOn.get(topic)!.length > 1);
      if (nodes.length === 1 && isShared && !rival) pairBy(byDetails, nodes, stored);
    }

    // The topics that it feeds have changed. That is taken for an edit if there is no other reading.
    for (const node of unpaired(live)) {
      const isSole = live.length === 1 && stored.length === 1;
      const fits = (a: Identity, b: Identity): boolean =>
        isSole ? areRelated(a, b) : sharesOutputs(a, b);
      const [memory, other] = untaken(stored).filter((m) => fits(node.identity, m.identity));
      if (memory === undefined || other !== undefined) continue;
      const claimants = unpaired(live).filter((n) => fits(n.identity, memory.identity));
      if (claimants.length === 1) pair(node, memory);
    }
    for (const test of TESTS.slice(0, 2)) pairBy(test, live, unused.get(family));

    const left = unpaired(live);
    if (left.length > 1 && untaken(stored).length > 0) alike.push(left);
    else alike.push(...twins);
  }
  return { pairs, alike };
}
