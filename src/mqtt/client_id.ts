/** A client's id is its name, a hyphen and 8 upper-case hex digits, unless it is fixed. */

/** The digits that make an id unique. */
export function randomSuffix(): string {
  return crypto.randomUUID().slice(0, 8).toUpperCase();
}

/** The digits that end an id, or a topic that ends in one. A fixed id has none. */
export function suffixOf(id: string): string | undefined {
  return /-([0-9A-F]{8})$/.exec(id)?.[1];
}

/** The id, or a topic that ends in one, without its hyphen and digits. */
export function withoutSuffix(id: string): string {
  return suffixOf(id) === undefined ? id : id.slice(0, -9);
}
