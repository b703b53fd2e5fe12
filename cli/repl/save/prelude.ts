/** The helpers that a saved script may need. They follow the rules of language/term.ts. */

/** A helper, or a feature of one. */
export type Helper = "formula" | "live" | "contents" | "orNull" | "raw";

/** The names that the helpers take or import, which the user's own must keep clear of. */
export const HELPER_NAMES: readonly string[] = [
  ...["formula", "live", "orNull", "raw", "Reader", "reading", "get", "need", "contents"],
  ...["computed", "instantaneousFn", "NoValue", "runForever", "scope", "stateful", "Value"],
];

const CONTENTS = `
    const contents = (x: any): unknown => {
      if (Array.isArray(x)) return x.map(contents);
      if (x instanceof Value || x?.constructor !== Object) return get(x);
      return Object.fromEntries(Object.entries(x).map(([key, each]) => [key, contents(each)]));
    };`;

function formula(used: ReadonlySet<Helper>): string {
  const members = used.has("contents") ? "get, need, contents" : "get, need";
  const run = used.has("live")
    ? `const outer = reading;
    reading = { ${members} };
    let outcome = (): unknown => NoValue;
    made?.dispose(); // The Values that functions make along the way last for one run.
    made = scope(() => {
      try {
        const result = get(body(reading!));
        outcome = () => result;
      } catch (thrown) {
        outcome = () => {
          throw thrown;
        };
      }
    });
    reading = outer;
    return outcome();`
    : `return get(body({ ${members} }));`;
  return `type Reader = Record<${
    members.split(", ").map((name) => `"${name}"`).join(" | ")
  }, (operand: unknown) => any>;

/**
 * A live expression. It is NoValue if \`get\` meets NoValue, or \`need\` meets NoValue or null.
 * Given events, it fires when one of them does, and at no other time.
 */
function formula(body: (reader: Reader) => unknown, ...events: Value[]): Value<any> {
  const triggers = events.length > 0 ? [instantaneousFn((_: unknown) => true)(events)] : [];
  const missing = new Value();${
    used.has("live") ? "\n  let made: { dispose(): void } | undefined;" : ""
  }
  return computed((read) => {
    const get = (x: unknown) => x instanceof Value ? read(x) : x === NoValue ? read(missing) : x;
    const need = (x: unknown) => (x = get(x)) === null ? read(missing) : x;${
    used.has("contents") ? CONTENTS : ""
  }
    for (const trigger of triggers) read(trigger);
    ${run}
  });
}`;
}

const LIVE =
  `/** A live expression in a function: a Value, or its content if a formula called the function. */
function live(body: (reader: Reader) => unknown, ...events: Value[]): any {
  return reading === undefined ? formula(body, ...events) : reading.get(body(reading));
}`;

const OR_NULL =
  `/** The same Value or event, with null in place of NoValue, so that ?? replaces both. */
function orNull(source: Value, ...events: Value[]): Value {
  return stateful([source, ...events], (node) => {
    const content = node.read(source);
    node.emit(node.changeOf(source) ?? "instantaneous", content === NoValue ? null : content);
  });
}`;

const RAW = `/** In the REPL, this gives a function the Value itself. A script always does. */
function raw<T>(value: T): T {
  return value;
}`;

/** What goes before a script's definitions, what goes after them, and what that imports. */
export function prelude(
  used: ReadonlySet<Helper>,
): Record<"before" | "after" | "imports", string[]> {
  const parts: [Helper, string, string[]][] = [
    ["formula", formula(used), ["computed", "instantaneousFn", "NoValue", "Value"]],
    ["live", LIVE, ["scope"]],
    ["orNull", OR_NULL, ["NoValue", "stateful", "Value"]],
    ["raw", RAW, []],
  ];
  const needed = parts.filter(([name]) => used.has(name));
  return {
    before: used.has("live") ? ["let reading: Reader | undefined;"] : [],
    after: needed.map(([, text]) => text),
    imports: needed.flatMap(([, , names]) => names),
  };
}
