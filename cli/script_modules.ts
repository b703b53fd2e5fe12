/** Reads a script's modules for it, and decides which files count as such. */

import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { utf16ByMark } from "../src/storage/utf16.ts";
import { messageOf, printable, quote } from "../src/value/printable.ts";

const MAX_BYTES = 16 * 1024 * 1024;
const MODULE_NAME = /\.(m?[jt]s|json)$/i;

/** The steps from `folder` down to `path`, or undefined if it lies elsewhere. */
function stepsBelow(folder: string, path: string): string[] | undefined {
  const route = relative(folder, path);
  const steps = route.split(sep);
  return steps[0] === ".." || isAbsolute(route) ? undefined : steps;
}

/** A path without symbolic links, as far as it exists. */
export function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : resolve(realPath(parent), relative(parent, path));
  }
}

/** Whether `path` is `folder` or lies below it, by its name or once links are followed. */
export function isWithin(folder: string, path: string): boolean {
  return !!(stepsBelow(folder, path) ?? stepsBelow(realPath(folder), realPath(path)));
}

function decode(bytes: Uint8Array): string {
  const encoding = utf16ByMark(bytes) ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.slice(0, 2).includes("\0")) return text;
  } catch {
    // A misread accent could change a topic, so the file is refused.
  }
  const line = text.slice(0, text.search(/[\0\ufffd]/)).split("\n").length;
  throw new TypeError(`line ${line} is not valid UTF-8, so save it as UTF-8`);
}

/** The text of a source file, however an editor saved it. */
export function readSource(path: string): string {
  try {
    const { isFile, isDirectory, size } = Deno.statSync(path);
    if (!isFile) throw new TypeError(`it is ${isDirectory ? "a folder" : "not a regular file"}`);
    if (size > MAX_BYTES) throw new RangeError("it is over the limit of 16 MiB");
    return decode(Deno.readFileSync(path));
  } catch (cause) {
    const isMissing = cause instanceof Deno.errors.NotFound;
    const reason = isMissing ? "there is no such file" : messageOf(cause);
    throw new Error(`Cannot load ${quote(path, 300)}: ${reason}.`, { cause });
  }
}

/**
 * The file behind a URL that `script` imports. Throws unless it is code or JSON in the script's
 * folder and not hidden, or else `readable` covers it. Links are followed first.
 */
export function modulePath(
  url: string,
  script: string,
  readable: boolean | readonly string[],
): string {
  const named = fileURLToPath(url);
  const path = realPath(named);
  const steps = stepsBelow(realPath(dirname(script)), path);
  const isOwn = steps?.every((step) => !step.startsWith(".")) && MODULE_NAME.test(path);
  const isGranted = typeof readable === "boolean"
    ? readable
    : readable.some((granted) => stepsBelow(realPath(granted), path));
  if (isOwn || isGranted) return path;
  throw new Error(
    `Importing ${quote(named, 300)} needs --allow-read=${printable(path)}, as it is not one of ` +
      "the modules in the script's folder.",
  );
}

/** Whether the nearest package.json makes `.js` and `.ts` files in this folder CommonJS by default. */
export function defaultsToCommonJs(folder: string): boolean {
  try {
    return JSON.parse(readSource(resolve(folder, "package.json"))).type === "commonjs";
  } catch {
    return dirname(folder) !== folder && defaultsToCommonJs(dirname(folder));
  }
}
