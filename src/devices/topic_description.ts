/** What is known of a topic and its payloads, in terms that belong to no one product. */

/** The forms that a JSON content may take. It is the union of all the members that are filled in. */
export interface PayloadShape {
  /** `unknown` stands for any content at all. */
  readonly types: Set<"boolean" | "null" | "number" | "string" | "unknown">;
  /** Single contents that a device's definition allows. They never come from a payload. */
  readonly literals: Set<string | number | boolean>;
  /** Present if it may be an object. */
  fields?: Map<string, PayloadField>;
  /** The members of an object whose keys are data, such as dates, and not names. */
  entries?: PayloadShape;
  /** Present if it may be an array. */
  items?: PayloadShape;
}

/** A named member of an object. */
export interface PayloadField {
  readonly shape: PayloadShape;
  /** A message may leave it out. */
  optional: boolean;
  /** Only the device publishes it on this topic. */
  readOnly?: boolean;
  /** Sentences on its meaning, unit and range. They may not be printable. */
  description?: string;
}

/** A topic that exists, or that something listens to. */
export interface TopicDescription {
  /** It may not be printable. */
  readonly description?: string;
  /** The name of the device whose state it carries. */
  readonly device?: string;
  /** `"text"` if its payloads are not JSON. */
  readonly payload: PayloadShape | "text";
}

/** A shape of these types. With none, it is one of which nothing is known yet. */
export function shapeWith(
  types: Iterable<PayloadShape["types"] extends Set<infer Type> ? Type : never> = [],
  literals: Iterable<string | number | boolean> = [],
): PayloadShape {
  return { types: new Set(types), literals: new Set(literals) };
}

/** Adds a field to an object's shape. A field of the same name is widened to allow both. */
export function addField(object: PayloadShape, name: string, field: PayloadField): void {
  const fields = object.fields ??= new Map<string, PayloadField>();
  if (!fields.has(name)) fields.set(name, { ...field, shape: shapeWith() });
  widen(fields.get(name)!.shape, field.shape);
}

/** Makes `shape` allow all that `other` does. They share no part afterwards. */
export function widen(shape: PayloadShape, other: PayloadShape): void {
  for (const type of other.types) shape.types.add(type);
  for (const literal of other.literals) shape.literals.add(literal);
  if (other.items) widen(shape.items ??= shapeWith(), other.items);
  if (other.entries) widen(shape.entries ??= shapeWith(), other.entries);
  if (!other.fields) return;
  const wasObject = shape.fields !== undefined;
  for (const [name, field] of shape.fields ??= new Map()) {
    field.optional ||= other.fields.get(name)?.optional ?? true;
  }
  for (const [name, field] of other.fields) {
    addField(shape, name, { ...field, optional: field.optional || wasObject });
  }
}
