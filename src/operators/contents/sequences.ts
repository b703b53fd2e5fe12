/** The arithmetic operators that also apply to text and arrays. */

import { isMissing } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { itemsOf } from "./collections.ts";
import { isNumeric, toInteger, toNumber } from "./numbers.ts";
import { MAX_LENGTH, refuse, reject, UNKNOWN } from "./refusal.ts";

/** Whether `content` is text or an array. */
export function isSequence(content: unknown): content is string | unknown[] {
  return typeof content === "string" || Array.isArray(content);
}

/** `operator.concat(a, b)`. */
export function join(a: unknown, b: unknown): string | unknown[] {
  if (typeof a === "string") return a + (typeof b === "string" ? b : reject(b, "text"));
  if (!Array.isArray(a)) reject(a, "text or an array");
  return a.concat(Array.isArray(b) ? b : reject(b, "an array"));
}

/** `a + b`. */
export function plus(a: unknown, b: unknown): unknown {
  if (typeof a === "number" && typeof b === "number") return a + b + 0;
  return isSequence(a) && !isNumeric(b) ? join(a, b) : toNumber(a) + toNumber(b);
}

/** `sum(collection, start)`. */
export function total(collection: unknown, start: unknown = 0): unknown {
  const items = itemsOf(collection);
  if (isMissing(start) || items.some(isMissing)) throw UNKNOWN;
  if (typeof start === "string") reject(start, "a number or an array");
  return items.reduce(plus, start);
}

function repeat(sequence: string | unknown[], times: unknown): string | unknown[] {
  const count = Math.max(0, toInteger(times));
  const length = sequence.length * count;
  if (length > MAX_LENGTH) refuse(`the result would be longer than ${MAX_LENGTH}`);
  if (typeof sequence === "string") return length === 0 ? "" : sequence.repeat(count);
  return Array.from({ length }, (_, i) => sequence[i % sequence.length]);
}

/** `a * b`. */
export function times(a: unknown, b: unknown): unknown {
  if (isSequence(a)) return repeat(a, b);
  return isSequence(b) ? repeat(b, a) : toNumber(a) * toNumber(b) + 0;
}

function toVector(content: unknown): number[] {
  return Array.isArray(content) ? content.map(toNumber) : reject(content, "an array of numbers");
}

function isMatrix(content: unknown): content is unknown[] {
  return Array.isArray(content) && content.some(Array.isArray);
}

function columnsOf(matrix: unknown[]): number[][] {
  const rows = matrix.map(toVector);
  if (rows.some((row) => row.length !== rows[0].length)) {
    refuse(`the rows of ${quote(matrix, 60)} differ in length`);
  }
  return rows[0].map((_, j) => rows.map((row) => row[j]));
}

function dot(x: number[], y: number[]): number {
  if (x.length !== y.length) refuse(`a row of ${x.length} does not fit a column of ${y.length}`);
  return x.reduce((sum, item, i) => sum + item * y[i], 0);
}

/** `a @ b`. A flat array is a row on the left and a column on the right, and adds no dimension. */
export function matrixProduct(a: unknown, b: unknown): unknown {
  const columns = isMatrix(b) ? columnsOf(b) : [toVector(b)];
  const rows = (isMatrix(a) ? a : [a]).map(toVector);
  if (rows.length * columns.length > MAX_LENGTH) {
    refuse(`the result would have more than ${MAX_LENGTH} entries`);
  }
  const product = rows.map((row) => columns.map((column) => dot(row, column)));
  const shaped = isMatrix(b) ? product : product.flat();
  return isMatrix(a) ? shaped : shaped[0];
}
