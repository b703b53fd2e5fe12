/** Statements about types. They are tested by type-checking this file, and never run. */

import type * as yarp from "../../mod.ts";
import {
  add,
  all,
  and,
  any,
  call,
  concat,
  divmod,
  filter,
  getattr,
  getitem,
  getProperty,
  hysteresis,
  instantaneousAdd,
  instantaneousGetattr,
  instantaneousLt,
  len,
  map,
  matmul,
  max,
  mean,
  merge,
  min,
  mod,
  mul,
  noRepeat,
  NoValue,
  now,
  or,
  replaceNoValue,
  risingEdge,
  sample,
  scan,
  slice,
  sorted,
  strFormat,
  sub,
  sum,
  Value,
  watchEvent,
  window,
  zip,
} from "../../mod.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true
  : false;
/** `holds(v).exactly<T>()` compiles only if `v` is a `Value<T>`, neither wider nor narrower. */
declare function holds<Actual>(value: Value<Actual>): {
  exactly<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [Actual]): void;
};

interface Report {
  celsius: number;
  battery?: number;
  tags: string[];
}

declare const n: Value<number>;
declare const nullable: Value<number | null>;
declare const flag: Value<boolean>;
declare const text: Value<string>;
declare const numbers: Value<number[]>;
declare const pair: Value<[string, number]>;
declare const report: Value<Report | null>;
declare const untyped: Value;

function _arithmetic(): void {
  holds(getProperty("t", 19).add(1)).exactly<number>();
  holds(getProperty<number>("t").add(1)).exactly<number>();
  holds(add(1, nullable)).exactly<number>();
  holds(add(flag, flag)).exactly<number>();
  holds(text.add("!")).exactly<string>();
  holds(numbers.add([n, 1])).exactly<number[]>();
  holds(concat(numbers, ["a"])).exactly<(number | string)[]>();
  holds(n.mul(nullable).sub(1).truediv(n).pow(2).neg().round(1)).exactly<number>();
  holds(mul(3, text)).exactly<string>();
  holds(numbers.mul(n)).exactly<number[]>();
  holds(mod(n, 2)).exactly<number>();
  holds(mod("%.1f", n)).exactly<string>();
  holds(divmod(n, 60)).exactly<[number, number]>();
  holds(matmul(numbers, [1, n])).exactly<number>();
  holds(matmul([[1, n]], numbers)).exactly<number[]>();
  holds(matmul([[1]], [[n]])).exactly<number[][]>();
  holds(instantaneousAdd(n, 1)).exactly<number>();
  // @ts-expect-error: the helper itself tells a wider type apart.
  holds(nullable).exactly<number>();
  // @ts-expect-error: text has no difference.
  getProperty("t", "x").sub(1);
  // @ts-expect-error: nor in second place.
  sub(1, text);
  // @ts-expect-error: text and a number do not add.
  text.add(1);
  // @ts-expect-error: nor the other way round.
  instantaneousAdd(n, "1");
  // @ts-expect-error: it may be text.
  new Value<number | string>(1).neg();
  // @ts-expect-error: text is not repeated by text.
  text.mul(text);
  // @ts-expect-error: an operand is missing.
  n.add();
  // @ts-expect-error: objects do not add.
  report.add(report);
}

function _logic(): void {
  holds(nullable.lt(18)).exactly<boolean>();
  holds(instantaneousLt(text, "b")).exactly<boolean>();
  holds(now().ge(Temporal.Now.zonedDateTimeISO())).exactly<boolean>();
  holds(report.eq(null).not()).exactly<boolean>();
  holds(n.is(NoValue)).exactly<boolean>();
  holds(flag.and(n.gt(1)).or(false).xor(flag)).exactly<boolean>();
  holds(and(n, 0xff)).exactly<number>();
  holds(or(flag, n)).exactly<number>();
  holds(or({ a: 1, b: 1 }, { b: text }).getattr("b")).exactly<string>();
  holds(any([flag, n.lt(1)])).exactly<boolean>();
  holds(all(numbers)).exactly<boolean>();
  // @ts-expect-error: a number and text have no order.
  n.lt("18");
  // @ts-expect-error: objects have no order.
  report.lt(report);
  // @ts-expect-error: text has no bits.
  flag.and(text);
}

function _members(): void {
  holds(report.getattr("celsius")).exactly<number>();
  holds(instantaneousGetattr(report, "tags")).exactly<string[]>();
  holds(getattr(report, "battery")).exactly<number>();
  holds(report.getattr("battery", null)).exactly<number | null>();
  holds(report.getattr("battery", NoValue)).exactly<number>();
  holds(report.getitem("tags").getitem(-1)).exactly<string>();
  holds(pair.getitem(1)).exactly<number>();
  holds(pair.getitem(n)).exactly<string | number>();
  holds(getitem(numbers, n)).exactly<number>();
  holds(getitem({ home: 20, away: n }, text)).exactly<number>();
  holds(new Value<Record<string, boolean>>().getitem("hall")).exactly<boolean>();
  holds(getitem(new Map([[1, "on"]]), n)).exactly<string>();
  holds(now().getattr("hour")).exactly<number>();
  holds(text.getattr("toUpperCase").call()).exactly<string>();
  holds(call((x: number, unit: string) => x + unit, n, "W")).exactly<string>();
  holds(numbers.slice(1)).exactly<number[]>();
  holds(slice(text, null, n, -1)).exactly<string>();
  // @ts-expect-error: the name is misspelt.
  report.getattr("celcius");
  // @ts-expect-error: so is the key.
  report.getitem("celcius");
  // @ts-expect-error: an array's index is a number.
  numbers.getitem("0");
  // @ts-expect-error: a number has no items.
  n.getitem(0);
  // @ts-expect-error: the argument has the wrong type.
  call(Math.sqrt, text);
  // @ts-expect-error: a number cannot be called.
  n.call();
}

function _builtins(): void {
  holds(len(numbers)).exactly<number>();
  holds(min(nullable, 25)).exactly<number>();
  holds(n.max(0, nullable, 3)).exactly<number>();
  holds(max([n, nullable])).exactly<number>();
  holds(numbers.max({ default: null })).exactly<number | null>();
  holds(min(["aa", text], { key: (word) => word.length })).exactly<string>();
  holds(sum([n, nullable, flag])).exactly<number>();
  holds(window(nullable, 3).sum()).exactly<number>();
  holds(sum([numbers, numbers], [] as number[])).exactly<number[]>();
  holds(numbers.sorted({ key: (x) => -x, reverse: flag })).exactly<number[]>();
  holds(sorted(report)).exactly<string[]>();
  holds(map((x) => x.toFixed(1), numbers)).exactly<string[]>();
  holds(map((x, c) => c.repeat(x), [n, 2], text)).exactly<string[]>();
  holds(zip(numbers, text)).exactly<[number, string][]>();
  holds(numbers.zip([flag], { strict: true })).exactly<[number, boolean][]>();
  holds(strFormat("{:.1f}", n)).exactly<string>();
  holds(text.float()).exactly<number>();
  holds(n.complex(1).getattr("im")).exactly<number>();
  // @ts-expect-error: a number has no length.
  n.len();
  // @ts-expect-error: text is not summed.
  sum([text]);
  // @ts-expect-error: a number and text have no order.
  min(n, text);
  // @ts-expect-error: the option is misspelt.
  numbers.sorted({ reversed: true });
}

function _untypedOperands(): void {
  holds(instantaneousAdd(watchEvent("x"), 1)).exactly<number>();
  const _annotated: Value<number> = instantaneousAdd(watchEvent("x"), 1);
  holds(getProperty("x").add("!")).exactly<string>();
  holds(getProperty("x", NoValue).sub(getProperty("y"))).exactly<number>();
  holds(n.add(untyped)).exactly<number>();
  holds(untyped.add(untyped)).exactly<unknown>();
  holds(untyped.mul(2)).exactly<number>();
  holds(untyped.mod(2)).exactly<number>();
  holds(untyped.lt(untyped).and(untyped)).exactly<boolean>();
  holds(untyped.or(untyped)).exactly<unknown>();
  holds(untyped.getitem("a").getitem(0).getattr("b").call(1)).exactly<unknown>();
  holds(untyped.getattr("battery", 100)).exactly<unknown>();
  holds(sum([untyped, n])).exactly<number>();
  holds(min(untyped, 25)).exactly<number>();
  holds(untyped.max()).exactly<unknown>();
  holds(untyped.len()).exactly<number>();
  holds(map(String, untyped)).exactly<string[]>();
  holds(zip(untyped, numbers)).exactly<[unknown, number][]>();
  holds(mean(window(untyped, untyped))).exactly<number>();
  holds(hysteresis(untyped, untyped, 21)).exactly<boolean>();
  // @ts-expect-error: the typed operand is still checked.
  untyped.sub("1");
}

function _combinators(): void {
  holds(replaceNoValue(flag, false)).exactly<boolean>();
  holds(replaceNoValue(n)).exactly<number | null>();
  holds(replaceNoValue(n, text)).exactly<number | string>();
  holds(window(n, nullable)).exactly<number[]>();
  holds(noRepeat({ n, text })).exactly<{ n: number; text: string }>();
  holds(filter(nullable)).exactly<number | null>();
  holds(filter(nullable, null)).exactly<number>();
  holds(filter(nullable, (x) => x !== null)).exactly<number>();
  holds(filter(n, (x) => x > 0)).exactly<number>();
  holds(merge(n, text)).exactly<number | string>();
  holds(scan(text, (count, word) => count + word.length, 0)).exactly<number>();
  holds(sample(n, flag)).exactly<number>();
  holds(risingEdge(flag)).exactly<boolean>();
  holds(mean([n, nullable])).exactly<number>();
  // @ts-expect-error: a size is a number.
  window(n, "3");
  // @ts-expect-error: a reading is a number.
  hysteresis(text, 1, 2);
  // @ts-expect-error: a mean is of an array.
  mean(n);
}

function _genericCode<T extends number, U>(a: Value<T>, b: Value<U>): [Value<number>, Value<U[]>] {
  return [a.sub(1).add(1), window(noRepeat(b), 2)];
}

function _covariance(): Value<number | string>[] {
  // @ts-expect-error: a wider Value is not a narrower one.
  const narrow: Value<number> = nullable;
  return [narrow, text];
}

type Operator = {
  [Name in keyof typeof yarp]: `instantaneous${Capitalize<Name>}` extends keyof typeof yarp ? Name
    : never;
}[keyof typeof yarp];

function _everyOperatorIsDeclaredAsAMethod(): void {
  holds(new Value<Exclude<Operator, keyof Value>>()).exactly<"fn">();
}
