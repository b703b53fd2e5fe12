/** The types of the operator functions. Each mirrors a method in src/value/methods.ts. */

import type * as M from "../value/methods.ts";
import type { Collection, Item, Like, Numeric, Operand, Ordered } from "../value/methods.ts";
import type { NoValue } from "../value/no_value.ts";
import type { Live } from "../value/shape.ts";
import type { Value } from "../value/value.ts";

/** An operator of one operand. */
export type UnaryOperator<Wanted, R> = <A>(a: Operand<A, Wanted>) => Value<R>;
/** An operator of two numbers. */
export type BinaryOperator<R> = <A, B>(a: Operand<A, Numeric>, b: Operand<B, Numeric>) => Value<R>;
/** An operator of one operand of any type. */
export type UniversalOperator<R> = (a: unknown) => Value<R>;
/** A test of two operands of any type. */
export type EqualityOperator = (a: unknown, b: unknown) => Value<boolean>;
/** A test of the order of two operands. */
export type ComparisonOperator = <A, B>(
  a: Operand<A, Ordered>,
  b: Like<B, A, Ordered>,
) => Value<boolean>;
/** An operator that looks for an item. */
export type SearchOperator<R> = <A>(items: Operand<A, Collection>, item: unknown) => Value<R>;
/** An operator that makes one of two operands of the same family. */
export type JoiningOperator<All> = <A, B>(
  a: Operand<A, All>,
  b: Like<B, A, All>,
) => Value<M.Sum<A, B>>;
/** The type of `and`, `or` and `xor`. */
export type BitwiseOperator<All> = <A, B>(
  a: Operand<A, All>,
  b: Operand<B, M.Known<A> extends Numeric ? Numeric : All>,
) => Value<M.Bits<A, B>>;
/** The type of `mul`. */
export type MulOperator = <A, B>(
  a: Operand<A, Numeric | M.Sequence>,
  b: M.Factor<B, A>,
) => Value<M.Product<A, B>>;
/** The type of `matmul`. */
export type MatmulOperator = <A, B>(
  a: Operand<A, M.Matrix>,
  b: Operand<B, M.Matrix>,
) => Value<M.MatrixProduct<A, B>>;
/** The type of `mod`. */
export type ModOperator = <A, B>(
  a: Operand<A, Numeric | string>,
  b: M.Divisor<B, A>,
) => Value<M.Remainder<A>>;
/** The type of `lengthHint`. */
export type LengthHintOperator = (a: unknown, fallback?: Live<number>) => Value<number>;
/** The type of `getitem`. */
export type GetitemOperator = <A, const K>(
  items: Operand<A, Collection>,
  key: M.Key<K, A>,
) => Value<M.Member<A, K>>;
/** The type of `slice`. */
export type SliceOperator = <A, B, C, D>(
  items: Operand<A, M.Sequence>,
  start?: Operand<B, number>,
  stop?: Operand<C, number>,
  step?: Operand<D, number>,
) => Value<M.Sum<A>>;
/** The type of `call`. */
export type CallOperator = <A>(
  f: Operand<A, M.Callable>,
  ...args: M.Arguments<A>
) => Value<M.Returned<A>>;
/** The type of `sorted`. */
export type SortedOperator = <A>(
  items: Operand<A, Collection>,
  options?: M.SortOptions<Item<A>>,
) => Value<Exclude<Item<A>, NoValue>[]>;
/** The type of `map`. */
export type MapItemsOperator = <
  All extends [Live<Collection | M.Missing>, ...Live<Collection | M.Missing>[]],
  R,
>(
  f: ((...items: NoInfer<M.Zipped<All>>) => R) | Value<(...items: NoInfer<M.Zipped<All>>) => R>,
  ...collections: All
) => Value<R[]>;
/** The type of `int`. */
export type IntOperator = <A>(
  a: Operand<A, Numeric | string>,
  base?: Live<number>,
) => Value<number>;
/** The type of `complex`. */
export type MakeComplexOperator = <A, B>(
  real: Operand<A, Numeric | string>,
  imaginary?: Operand<B, Numeric>,
) => Value<M.Complex>;
/** The type of `round`. */
export type RoundOperator = <A, B>(
  a: Operand<A, Numeric>,
  digits?: Operand<B, number>,
) => Value<number>;
/** The type of `strFormat`. */
export type StrFormatOperator = <A>(
  template: Operand<A, string>,
  ...args: unknown[]
) => Value<string>;

/** The type of `getattr`. */
export interface GetattrOperator {
  <A, const K>(object: A, name: M.Name<K, A>): Value<M.Attribute<A, K>>;
  <A, const K, D>(
    object: A,
    name: Operand<K, string>,
    fallback: D,
  ): Value<M.Attribute<A, K> | M.Fallback<D>>;
}

/** The type of `min` and `max`. */
export interface ExtremeOperator {
  <A, D = never>(
    items: Operand<A, Collection>,
    options?: M.ExtremeOptions<Item<A>, D>,
  ): Value<Exclude<Item<A>, M.Missing> | M.Fallback<D>>;
  <A, B, More extends unknown[]>(
    a: Operand<A, Ordered>,
    b: Like<B, A, Ordered>,
    ...more: M.Rivals<More, A>
  ): Value<M.Sum<A, B>>;
}

/** The type of `sum`. */
export interface TotalOperator {
  <A, B>(items: M.Items<A, Numeric>, start?: Operand<B, Numeric>): Value<number>;
  <A, T>(items: M.Items<A, readonly unknown[]>, start: Live<T[]>): Value<M.Sum<Item<A>, T[]>>;
}

/** The type of `zip`. */
export interface ZipOperator {
  <All extends Live<Collection | M.Missing>[]>(
    ...collections: [...All, M.Strict]
  ): Value<M.Zipped<All>[]>;
  <All extends Live<Collection | M.Missing>[]>(...collections: All): Value<M.Zipped<All>[]>;
}
