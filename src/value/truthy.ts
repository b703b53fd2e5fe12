import { isPlainObject } from "./shape.ts";

/** Python's `bool(content)`: null, false, zero and whatever is empty are false. */
export function isTruthy(content: unknown): boolean {
  if (typeof content !== "object") return Boolean(content) || Number.isNaN(content);
  if (content === null) return false;
  if (Array.isArray(content)) return content.length > 0;
  if (isPlainObject(content)) return Object.keys(content).length > 0;
  if (content instanceof Map || content instanceof Set) return content.size > 0;
  const isTypedArray = ArrayBuffer.isView(content) && Symbol.iterator in content;
  return !isTypedArray || content.byteLength > 0;
}
