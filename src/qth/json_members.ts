/**
 * Takes JSON apart without respelling it. `JSON.parse` and `JSON.stringify` would turn `20.0` into
 * `20`, round `9007199254740993`, and choke on Python's `Infinity`.
 */

const STRING_OR_PUNCTUATION = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]/gs;
const KEY = /^("[^"\\]*(?:\\.[^"\\]*)*")\s*:\s*/s;

/** The text of each item of an array, or each `"key": value` of an object. `json` must be valid. */
export function itemsOf(json: string): string[] {
  const items: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of json.matchAll(STRING_OR_PUNCTUATION)) {
    if (token === "[" || token === "{") {
      if (++depth === 1) start = index + 1;
    } else if (token === "," ? depth === 1 : token[0] !== '"' && --depth === 0) {
      items.push(json.slice(start, index).trim());
      start = index + 1;
    }
  }
  return items[0] === "" ? [] : items;
}

/** The text of each member of an object, by key. `json` must be valid. A repeated key's last wins. */
export function membersOf(json: string): Map<string, string> {
  return new Map(
    itemsOf(json).map((item) => {
      const [head, key] = KEY.exec(item)!;
      return [JSON.parse(key), item.slice(head.length)];
    }),
  );
}

/** The JSON of an object, from the text of its members. */
export function objectOf(members: Iterable<readonly [key: string, json: string]>): string {
  return `{${Array.from(members, ([key, json]) => `${JSON.stringify(key)}:${json}`).join(",")}}`;
}
