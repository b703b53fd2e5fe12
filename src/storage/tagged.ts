/**
 * Content as JSON data, and back, without loss. What JSON has no spelling for becomes
 * `{ "$type": …, "value": … }`.
 */

import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";

const MAX_NESTING = 200;

const CONSTANTS = new Map<string, unknown>([
  ["NoValue", NoValue],
  ["undefined", undefined],
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
  ["-0", -0],
]);

const TEMPORAL_TYPES = [
  "Duration",
  "Instant",
  "PlainDate",
  "PlainDateTime",
  "PlainMonthDay",
  "PlainTime",
  "PlainYearMonth",
  "ZonedDateTime",
] as const;

const TYPES_WITH_VALUE = ["bigint", "Date", "Map", "Object", "Set"]
  .concat(TEMPORAL_TYPES.map((name) => `Temporal.${name}`));

function checkNesting(depth: number): void {
  if (depth > MAX_NESTING) {
    throw new RangeError(`it is nested past the limit of ${MAX_NESTING} levels`);
  }
}

function mapMembers(
  object: object,
  convert: (member: unknown, key: string) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).map(([key, x]) => [key, convert(x, key)]));
}

/** Content as JSON data. The error's text is a clause that names what cannot be stored, and where. */
export function toTagged(x: unknown, path: string[] = [], ancestors: object[] = []): unknown {
  const refuse = (what: string): never => {
    const place = path.length > 0 ? ` at ${quote(path.join("."))}` : "";
    throw new TypeError(`${what}${place} cannot be stored`);
  };
  if (x === null || typeof x === "string" || typeof x === "boolean") return x;
  if (Number.isFinite(x) && !Object.is(x, -0)) return x;
  if (typeof x === "bigint") return { $type: "bigint", value: `${x}` };
  if (typeof x !== "object") {
    for (const [$type, constant] of CONSTANTS) if (Object.is(x, constant)) return { $type };
    return refuse(typeof x === "symbol" ? `the symbol ${quote(x)}` : "a function");
  }
  if (ancestors.includes(x)) refuse("a cycle");
  checkNesting(ancestors.length + 1);
  const inner = [...ancestors, x];
  const member = (content: unknown, key: string | number): unknown =>
    toTagged(content, [...path, `${key}`], inner);

  if (isPlainObject(x)) {
    if (Object.getOwnPropertySymbols(x).length > 0) refuse("an object with a symbol for a key");
    const value = mapMembers(x, member);
    return Object.hasOwn(x, "$type") ? { $type: "Object", value } : value;
  }
  // Exact classes only: an instance of a subclass would come back as something else.
  const is = <T>(type: { prototype: T }): boolean => Object.getPrototypeOf(x) === type.prototype;
  if (is(Array)) return Array.from(x as unknown[], member);
  if (is(Set)) return { $type: "Set", value: Array.from(x as Set<unknown>, member) };
  if (is(Map)) {
    const entries = [...x as Map<unknown, unknown>];
    return { $type: "Map", value: entries.map((pair, i) => pair.map((half) => member(half, i))) };
  }
  if (is(Date)) return { $type: "Date", value: (x as Date).toJSON() ?? refuse("an invalid Date") };
  const temporal = TEMPORAL_TYPES.find((name) => is<unknown>(Temporal[name]));
  if (temporal) return { $type: `Temporal.${temporal}`, value: x.toString() };
  return refuse(`an instance of ${x.constructor?.name || "a class"}`);
}

function fromText($type: unknown, text: string): unknown {
  if ($type === "bigint") return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  // Temporal is strict, where Date would guess at "01/02/2026" and roll 30 February over.
  if ($type === "Date") return new Date(Temporal.Instant.from(text).epochMilliseconds);
  // A zone's rules may have changed since, and the instant is what counts.
  if ($type === "Temporal.ZonedDateTime") {
    return Temporal.ZonedDateTime.from(text, { offset: "use" });
  }
  const temporal = TEMPORAL_TYPES.find((name) => $type === `Temporal.${name}`);
  return temporal && Temporal[temporal].from(text);
}

/** The content that JSON data stands for. The error's text is a clause. */
export function fromTagged(data: unknown, depth = 1): unknown {
  if (typeof data !== "object" || data === null) return data;
  const member = (inner: unknown): unknown => (checkNesting(depth), fromTagged(inner, depth + 1));
  if (Array.isArray(data)) return data.map(member);
  if (!Object.hasOwn(data, "$type")) return mapMembers(data, member);

  const { $type, value } = data as { $type: string; value: unknown };
  if (CONSTANTS.has($type)) return CONSTANTS.get($type);
  if (!TYPES_WITH_VALUE.includes($type)) throw new TypeError(`there is no $type ${quote($type)}`);
  if ($type === "Object" && isPlainObject(value)) return mapMembers(value, member);
  if ($type === "Set" && Array.isArray(value)) return new Set(value.map(member));
  if ($type === "Map" && Array.isArray(value)) {
    if (value.every((pair) => Array.isArray(pair) && pair.length === 2)) {
      return new Map(value.map(([key, content]) => [member(key), member(content)]));
    }
  }
  let cause: unknown;
  try {
    const content = typeof value === "string" ? fromText($type, value) : undefined;
    if (content !== undefined) return content;
  } catch (thrown) {
    cause = thrown;
  }
  throw new TypeError(`${quote(value)} is not a value of the $type ${quote($type)}`, { cause });
}
