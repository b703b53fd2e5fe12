/** Tells UTF-16, as Windows editors and PowerShell write it, by the first two bytes. */

type Utf16 = "utf-16le" | "utf-16be";

/** The kind of UTF-16 that a file's byte-order mark names, if it has such a mark. */
export function utf16ByMark([first, second]: Uint8Array): Utf16 | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
}

/** JSON starts with an ASCII character, so UTF-16 shows by a zero byte even if it has no mark. */
export function utf16OfJson(bytes: Uint8Array): Utf16 | undefined {
  const [first, second] = bytes;
  if (first !== 0 && second === 0) return "utf-16le";
  if (first === 0 && second !== 0) return "utf-16be";
  return utf16ByMark(bytes);
}
