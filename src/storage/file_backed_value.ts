import { getClock } from "../time/clock.ts";
import { heardKind, listen } from "../value/engine.ts";
import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { NoValue } from "../value/no_value.ts";
import { EVENT, notesOf } from "../value/node.ts";
import { messageOf, printable, quote } from "../value/printable.ts";
import { nodeOf, Value } from "../value/value.ts";
import { type Files, getFiles } from "./files.ts";
import { decodeState, encodeState, NewerFormatError } from "./format.ts";
import { absolute } from "./paths.ts";

const RETRY_INTERVAL = 60_000;

function fault(code: string, what: string, cause: unknown): Fault {
  return new Fault(code, `${what}: ${printable(messageOf(cause)).replace(/\.$/, "")}.`, { cause });
}

/** What the file holds; or nothing, if there is no file or it was corrupt and has been moved. */
function load(files: Files, path: string, name: string): { content: unknown } | undefined {
  const refusal = `The state file ${name} cannot be loaded, and was left alone`;
  let bytes: Uint8Array | undefined;
  try {
    bytes = files.read(path);
    return bytes && { content: decodeState(bytes) };
  } catch (thrown) {
    if (bytes === undefined || thrown instanceof NewerFormatError) {
      throw fault("state-not-loaded", refusal, thrown);
    }
    let aside: string;
    try {
      aside = files.keepAside(path);
    } catch (cause) {
      throw fault(
        "state-not-loaded",
        `${refusal}: ${messageOf(thrown)}, and moving it aside failed`,
        cause,
      );
    }
    const outcome = `was kept as ${quote(aside, 1000)}, and the initial value is used`;
    report(fault("state-corrupt", `The corrupt state file ${name} ${outcome}`, thrown));
    return undefined;
  }
}

/**
 * A Value that survives restarts. It is loaded from a JSON file now, and each change is on disk
 * before its listeners hear of it. The file is replaced atomically; edits made to it while the
 * program runs are ignored. A corrupt file is kept aside and reported. A failure to store is
 * reported, and the program carries on.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fileBackedValue, testHarness } from "qth-yarp";
 *
 * await using _home = testHarness(); // Keeps this example's file in memory.
 * const mode = fileBackedValue("state/mode.json", "home");
 * mode.value = "away";
 * assert.equal(fileBackedValue("state/mode.json", "home").value, "away");
 * ```
 *
 * @param path The file, as a path or a `file:` URL. It and its folders are created if missing.
 * @param initial The content if there is no file yet. Content may be JSON data, `NoValue`,
 * `undefined`, any number, bigints, Dates, Temporal values, Maps and Sets.
 * @throws If the file cannot be read or is of a newer format, if permission to create it was not
 * granted, or if `initial` cannot be stored.
 */
export function fileBackedValue<T = unknown>(
  path: string | URL,
  initial: T | NoValue = NoValue,
): Value<T> {
  const file = absolute(path);
  const name = quote(typeof path === "string" ? path : file, 1000);
  const [files, clock] = [getFiles(), getClock()];
  /** The bytes that have yet to reach the disk. */
  let unsaved: Uint8Array | undefined;
  /** The last failure reported, so that a full disk is one message and not one per change. */
  let complaint: string | undefined;
  let cancelRetry: (() => void) | undefined;

  function complain(thrown: unknown): void {
    const error = fault("state-not-saved", `The state file ${name} was not updated`, thrown);
    if (error.message === complaint) return;
    complaint = error.message;
    report(error);
  }

  function save(onFailure = complain): void {
    cancelRetry?.();
    if (unsaved === undefined) return;
    try {
      files.replace(file, unsaved);
      unsaved = complaint = undefined;
    } catch (thrown) {
      onFailure(thrown);
      cancelRetry = clock.after(RETRY_INTERVAL, save, true);
    }
  }

  try {
    unsaved = encodeState(initial);
  } catch (thrown) {
    throw fault("state-not-saved", `The initial value of ${name} is bad`, thrown);
  }
  const stored = load(files, file, name);
  if (stored) unsaved = undefined;
  save((thrown) => {
    // Unlike a full disk, a missing grant will never mend itself.
    if (!(thrown instanceof Deno.errors.NotCapable)) return complain(thrown);
    throw fault(
      "state-not-saved",
      `The state file ${name} needs --allow-read and --allow-write for its folder`,
      thrown,
    );
  });

  const value = new Value<T>(initial);
  const node = nodeOf(value);
  if (stored) node.content = stored.content; // The constructor would take undefined for NoValue.
  listen(node, (content) => {
    if (heardKind() === EVENT) return;
    try {
      unsaved = encodeState(content);
    } catch (thrown) {
      return complain(thrown);
    }
    save();
  });
  const cleanups = [save, () => cancelRetry?.()];
  Object.assign(notesOf(node), { label: `fileBackedValue(${name})`, cleanups });
  return value;
}
