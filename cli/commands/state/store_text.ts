/** What a store holds, as lines for people or for programs. The caller makes them printable. */

import { Buffer } from "node:buffer";
import type { SaveTime, StoreContents, StoredMemory } from "../../../src/storage/store.ts";
import { fromTagged } from "../../../src/storage/tagged.ts";
import { quote } from "../../../src/value/printable.ts";

const VALUE_LENGTH = 200;
const TOPICS_SHOWN = 4;

/** Such as "1 memory". */
export function countOf(memories: number): string {
  return `${memories} ${memories === 1 ? "memory" : "memories"}`;
}

/** A wall time in the machine's zone, to the second. */
function timeText(wall: number): string {
  if (Number.isNaN(new Date(wall).getTime())) return `${wall} ms after 1970`;
  return Temporal.Instant.fromEpochMilliseconds(Math.floor(wall))
    .toZonedDateTimeISO(Temporal.Now.timeZoneId())
    .toPlainDateTime().toString({ smallestUnit: "second" }).replace("T", " ");
}

function topicsText(topics: readonly string[]): string {
  const more = topics.length - TOPICS_SHOWN;
  return topics.slice(0, TOPICS_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** What a memory is, such as `#3 hold "pump", from hall/button to shed/pump`. */
export function headingOf({ id, identity: { kind, name, inputs, outputs } }: StoredMemory): string {
  return `#${id} ${kind}${name === undefined ? "" : ` ${quote(name)}`}` +
    (inputs.length > 0 ? ` from ${topicsText(inputs)}` : "") +
    (outputs.length > 0 ? ` to ${topicsText(outputs)}` : "");
}

/** The fields of a memory's data, still tagged. A sandboxed script can have stored any text. */
function fieldsOf({ data }: StoredMemory): Record<string, unknown> {
  try {
    return Object(JSON.parse(data));
  } catch {
    return { memory: data };
  }
}

function valueText(tagged: unknown): string {
  try {
    return quote(fromTagged(tagged), VALUE_LENGTH);
  } catch {
    return quote(tagged, VALUE_LENGTH);
  }
}

/** The wall time at which a memory's timer ends, if one is running. */
function dueOf({ due }: Record<string, unknown>, saved: SaveTime | undefined): number | undefined {
  return saved && typeof due === "number" ? saved.wall + due - saved.monotonic : undefined;
}

/** The length of a memory's timeline, which is stored as its key, its start and its end. */
function entriesOf({ timeline }: Record<string, unknown>): number | undefined {
  const [, start, end] = Array.isArray(timeline) ? timeline : [];
  return typeof start === "number" && typeof end === "number" ? end - start : undefined;
}

/** A reading that a codec or schema of the script's made is stored as its payload, in Base64. */
function payloadOf({ payload }: Record<string, unknown>): string | undefined {
  if (typeof payload !== "string") return undefined;
  return valueText(Buffer.from(payload, "base64").toString());
}

/** A heading for the store, and then a few lines for each memory. */
export function storeAsText(path: string, { saved, memories }: StoreContents): string[] {
  if (saved === undefined) return [`${path}: nothing has been saved`];
  const stop = saved.clean
    ? "at a clean stop"
    : "by a script that is running or did not stop cleanly";
  const lines = [`${path}: ${countOf(memories.length)}, saved ${timeText(saved.wall)} ${stop}`];
  for (const memory of memories) {
    const fields = fieldsOf(memory);
    const due = dueOf(fields, saved);
    const rows = {
      line: memory.identity.line?.replace(/^file:\/\/.*\//, ""),
      value: "content" in fields ? valueText(fields.content) : undefined,
      payload: payloadOf(fields),
      memory: "memory" in fields ? valueText(fields.memory) : undefined,
      entries: entriesOf(fields),
      timer: due && `ends ${timeText(due)}`,
      unused: memory.unclaimedSince && `since ${timeText(memory.unclaimedSince)}`,
    };
    lines.push(`  ${headingOf(memory)}`);
    for (const [label, text] of Object.entries(rows)) {
      if (text !== undefined && text !== "{}") lines.push(`     ${label.padEnd(8)}${text}`);
    }
  }
  return lines;
}

/** One line of JSON for each memory, with nothing cut short. */
export function storeAsJsonLines(store: string, { saved, memories }: StoreContents): string[] {
  const iso = (wall: number | undefined): string | undefined =>
    wall === undefined ? undefined : new Date(wall).toJSON();
  return memories.map((stored) => {
    const { id, identity: { kind, name, inputs, outputs, line }, unclaimedSince } = stored;
    const fields = fieldsOf(stored);
    return JSON.stringify({
      ...{ store, id, kind, name, inputs, outputs, line },
      value: fields.content,
      payload: fields.payload,
      memory: fields.memory,
      timer: iso(dueOf(fields, saved)),
      unusedSince: iso(unclaimedSince),
    });
  });
}
