/** Random expressions, and what the REPL's rules say of them, worked out without the REPL. */

import * as fc from "../../support/fast_check.ts";

/** What the names hold. A name that is absent is NoValue. */
export type Contents = Record<string, unknown>;

export interface Expression {
  readonly text: string;
  /** The names of the Values in it. */
  readonly names: readonly string[];
  /** Whether it is written as a text, so that a `+` beside it joins. */
  readonly isText?: boolean;
  /** Throws MISSING for NoValue, and whatever JavaScript throws. */
  evaluate(contents: Contents): unknown;
}

export const MISSING = Symbol("missing");
/** With this among the contents, `??` does not make up for a missing operand. */
export const NO_DEFAULTS = Symbol("no defaults");

// deno-lint-ignore no-explicit-any
type Loose = any;

const js = (body: string): Loose => new Function("x", "y", `return ${body}`);

function missing(): never {
  throw MISSING;
}

function of(
  text: string,
  parts: Expression[],
  evaluate: Expression["evaluate"],
  isText?: boolean,
): Expression {
  return { text, names: parts.flatMap(({ names }) => names), evaluate, isText };
}

function known(operand: Expression, contents: Contents): Loose {
  const content = operand.evaluate(contents);
  return content ?? missing();
}

function numeric(content: Loose): Loose {
  if (typeof content === "string" || typeof content === "object") throw new TypeError("No number.");
  return content;
}

/** Arithmetic and ordering: two texts may be joined or ordered, but a text never meets a number. */
function strictly(op: string, a: Expression, b: Expression, contents: Contents): unknown {
  const [x, y] = [known(a, contents), known(b, contents)];
  const isOrder = /^[<>]=?$/.test(op);
  const hasNumber = [x, y].some((each) => typeof each === "number" || typeof each === "boolean");
  const joins = op === "+" && (a.isText || b.isText);
  if (!joins && (hasNumber || !(isOrder || op === "+"))) [x, y].forEach(numeric);
  if (isOrder && [x, y].some(Number.isNaN)) missing();
  return js(`x ${op} y`)(x, y);
}

export const contents = fc.oneof(
  { arbitrary: fc.constantFrom(0, 1, -7, 2.5, 18, 3), weight: 4 },
  fc.constantFrom(true, false, null),
  fc.constantFrom("", "on", "12"),
  fc.constantFrom([4, null, "x"], [], { p: 2, length: 5 }, { p: { p: null } }, { p: null }),
);

const CHANGES_A_LITERAL = [
  "/[o1]/g.test(`${X}`)",
  'new RegExp("[n2]", "g").test(`${X}`)',
  '`${X}`.split("").reduce((all, _) => (all.n++, all), { n: 0 }).n',
  '`${X}`.split("").reduce((all, each) => (all.seen.push(each), all), { seen: [] }).seen.length',
  '`${X}`.split("").reduce((all, each) => all.add(each), new Set()).size',
];

/** Expressions that each have at least one of these Values in them. */
export function expressions(names: string[]): fc.Arbitrary<Expression> {
  const name = fc.constantFrom(...names).map((text): Expression => ({
    text,
    names: [text],
    evaluate: (all) => text in all ? all[text] : missing(),
  }));
  const constant = fc.constantFrom("0", "3", "2.5", '"on"', '""', "true", "false", "null", "(-2)")
    .map((text) => of(text, [], () => js(text)(), text[0] === '"'));
  const strict = fc.constantFrom(..."+ - * / % ** < <= > >= & | ^ << >> >>>".split(" "));
  const loose = fc.constantFrom("==", "!=", "===", "!==");

  return fc.letrec<{ live: Expression }>((tie) => {
    const live = tie("live");
    const any = fc.oneof(live, constant);
    const pair = fc.oneof(fc.tuple(live, any), fc.tuple(any, live));
    return {
      live: fc.oneof(
        { maxDepth: 3, depthSize: "max" },
        name,
        fc.tuple(strict, pair).map(([op, [a, b]]) =>
          of(
            `(${a.text} ${op} ${b.text})`,
            [a, b],
            (c) => strictly(op, a, b, c),
            op === "+" && (a.isText || b.isText),
          )
        ),
        fc.tuple(loose, pair).map(([op, [a, b]]) =>
          of(
            `(${a.text} ${op} ${b.text})`,
            [a, b],
            (c) => js(`x ${op} y`)(a.evaluate(c), b.evaluate(c)),
          )
        ),
        fc.tuple(fc.constantFrom("-", "+", "~", "!", "typeof "), live).map(([op, a]) =>
          of(
            `(${op}${a.text})`,
            [a],
            (c) => {
              if (/[!t]/.test(op)) return js(`${op}x`)(a.evaluate(c));
              return js(`${op}x`)(op === "+" ? known(a, c) : numeric(known(a, c)));
            },
            op === "typeof ",
          )
        ),
        fc.tuple(live, any).map(([a, b]) =>
          of(`(${a.text} && ${b.text})`, [a, b], (c) => a.evaluate(c) && b.evaluate(c))
        ),
        fc.tuple(live, any).map(([a, b]) =>
          of(`(${a.text} || ${b.text})`, [a, b], (c) => a.evaluate(c) || b.evaluate(c))
        ),
        fc.tuple(live, any).map(([a, b]) =>
          of(`(${a.text} ?? ${b.text})`, [a, b], (c) => {
            let left: unknown;
            try {
              left = a.evaluate(c);
            } catch (thrown) {
              if (thrown !== MISSING || NO_DEFAULTS in c) throw thrown;
            }
            return left ?? b.evaluate(c);
          })
        ),
        fc.tuple(live, any, any).map(([t, a, b]) =>
          of(
            `(${t.text} ? ${a.text} : ${b.text})`,
            [t, a, b],
            (c) => (t.evaluate(c) ? a : b).evaluate(c),
            a.isText && b.isText,
          )
        ),
        pair.map(([a, b]) =>
          of(
            `\`<\${${a.text}}|\${${b.text}}>\``,
            [a, b],
            (c) => `<${a.evaluate(c)}|${b.evaluate(c)}>`,
            true,
          )
        ),
        fc.tuple(live, fc.constantFrom(".p", ".length", "[0]", '["p"]', ".toString()")).map((
          [a, rest],
        ) => of(`(${a.text}${rest})`, [a], (c) => js(`x${rest}`)(known(a, c)))),
        fc.tuple(live, fc.constantFrom("?.p", "?.[1]", "?.p?.p", "?.toFixed?.(1)")).map((
          [a, rest],
        ) => of(`(${a.text}${rest})`, [a], (c) => js(`x${rest}`)(a.evaluate(c)))),
        fc.tuple(live, live).map(([a, b]) =>
          of(`(${a.text}[${b.text}])`, [a, b], (c) => known(a, c)[b.evaluate(c) as string])
        ),
        fc.tuple(fc.constantFrom("Math.max", "Math.min", "Object.is"), pair).map(([f, [a, b]]) =>
          of(
            `${f}(${a.text}, ${b.text})`,
            [a, b],
            (c) =>
              js(`${f}(x, y)`)(...[a, b].map((x) => f[0] === "M" ? known(x, c) : x.evaluate(c))),
          )
        ),
        // Each of these changes a literal, which must be a new one on every run.
        fc.tuple(fc.constantFrom(...CHANGES_A_LITERAL), live).map(([form, a]) =>
          of(form.replace("X", () => a.text), [a], (c) => js(form.replace("X", "x"))(a.evaluate(c)))
        ),
        pair.map(([a, b]) =>
          of(`[${a.text}, ${b.text}].join()`, [a, b], (c) => [a.evaluate(c), b.evaluate(c)].join())
        ),
      ),
    };
  }).live;
}
