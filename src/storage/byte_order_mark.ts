/** The kind of UTF-16 that a file's byte-order mark names, if it has such a mark. */
export function utf16ByMark([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
}
