/**
 * The types of a Value's operator methods, and the vocabulary that they share with the operator
 * functions. src/operators supplies the methods at run time.
 *
 * `A` and `B` stand for whole operands, Value or constant. A method infers `A` from `this` rather
 * than mention `T`, which keeps Value covariant.
 */

import type { NoValue } from "./no_value.ts";
import type { Live, Unwrapped } from "./shape.ts";
import type { Value } from "./value.ts";

/** The contents that stand for an unknown reading. */
export type Missing = NoValue | null | undefined;
/** What arithmetic takes. A boolean counts as 0 or 1. */
export type Numeric = number | boolean;
/** What can be sliced, joined and repeated. */
export type Sequence = string | readonly unknown[];
/** What has items or keys. */
export type Collection = string | object;
/** What can be put in order. */
export type Ordered = Numeric | bigint | Sequence | Date | {
  [Symbol.toStringTag]: `Temporal.${string}`;
};
/** Any function. */
export type Callable = (...args: never[]) => unknown;

/** The content of operand `A`, when it has one. `infer` keeps a result from deciding what `A` is. */
export type Known<A> = Unwrapped<A> extends infer Content ? Exclude<Content, Missing> : never;
/** `Typed`, unless nobody has stated what `T` is. */
export type IfTyped<T, Typed, Otherwise> = unknown extends T ? Otherwise : Typed;
/**
 * An operand whose content must be `Wanted`. An untyped one passes, to be checked at run time. `A` is
 * `never` while it is being inferred, when `Wanted` must not become the type of a bare `watchEvent`.
 */
export type Operand<A, Wanted> = [A] extends [never] ? A
  : unknown extends Unwrapped<A> ? A
  : [A] extends [Value] ? Value<NoInfer<Wanted> | Missing>
  : NoInfer<Live<Wanted | Missing>>;
/** An operand whose items must be `Wanted`. */
export type Items<A, Wanted> = unknown extends Item<A> ? A
  : Operand<A, readonly (Wanted | Missing)[] | ReadonlySet<Wanted>>;

type ItemOf<T> = T extends ReadonlyMap<infer Key, unknown> ? Key
  : T extends Iterable<infer Each> ? Each
  : IfTyped<T, string, unknown>;
/** What iterating over operand `A` gives: items, characters or keys. */
export type Item<A> = ItemOf<Known<A>>;

type Widened<T> = T extends Numeric ? number
  : T extends string ? string
  : T extends readonly (infer Each)[] ? Each[]
  : T;
type Family<T> = T extends Numeric ? Numeric
  : T extends readonly unknown[] ? readonly unknown[]
  : Widened<T>;
type Either<A, B> = IfTyped<Known<A>, Known<A> | IfTyped<Known<B>, Known<B>, never>, Known<B>>;
type Joined<T> = [T] extends [readonly (infer Each)[]] ? Each[] : Widened<T>;

/** A second operand of the same family as `A`, or any of `All` if `A` is untyped. */
export type Like<B, A, All> = Operand<B, IfTyped<Known<A>, Family<Known<A>>, All>>;
/** The result of combining two operands of one family. */
export type Sum<A, B = A> = Joined<Either<A, B>>;
/** What `A` can be multiplied by. */
export type Factor<B, A> = Operand<B, Known<A> extends Sequence ? Numeric : Numeric | Sequence>;
/** A repeated sequence if either operand is one, or else a number. */
export type Product<A, B> = [Extract<Either<A, B>, Sequence>] extends [never] ? number
  : Widened<Extract<Either<A, B>, Sequence>>;
/** A divisor, or what a `%` template is filled with. */
export type Divisor<B, A> = Operand<B, Known<A> extends string ? unknown : Numeric>;
/** Text for a `%` template, or else a number. */
export type Remainder<A> = Known<A> extends string ? string : number;
/** A vector or a matrix. */
export type Matrix = readonly number[] | readonly (readonly number[])[];
/** Each operand that is a matrix gives the product one dimension. */
export type MatrixProduct<A, B> = IfTyped<
  Item<A> | Item<B>,
  Item<A> extends number ? (Item<B> extends number ? number : number[])
    : (Item<B> extends number ? number[] : number[][]),
  unknown
>;
/** A boolean of two booleans, a number if either is one, and the union of two objects. */
export type Bits<A, B> = Either<A, B> extends boolean ? boolean
  : Either<A, B> extends Numeric ? number
  : IfTyped<Known<A> | Known<B>, Omit<Known<A>, keyof Known<B>> & Known<B>, unknown>;

type NameIn<T, K> = string extends K ? string : T extends unknown ? keyof T & string : never;
type KeyIn<T, K> = T extends Sequence ? Numeric
  : T extends ReadonlyMap<infer Key, unknown> ? Key
  : NameIn<T, K>;
type AttributeOf<T, K> = T extends unknown
  ? K extends keyof T ? Exclude<T[K], undefined | NoValue> : string extends K ? T[keyof T] : never
  : never;
type MemberOf<T, K> = T extends string ? string
  : T extends ReadonlyMap<unknown, infer Each> ? Each
  : T extends readonly unknown[] ? (`${K & number}` extends keyof T ? T[K & number] : T[number])
  : AttributeOf<T, IfTyped<K, K, string>>;
type Found<T> = [T] extends [never] ? unknown : T;

/** An index or key of `A`. A literal that `A` cannot have is refused. */
export type Key<K, A> = Operand<K, IfTyped<Known<A>, KeyIn<Known<A>, Known<K>>, unknown>>;
/** The item of `A` at `K`. */
export type Member<A, K> = IfTyped<Known<A>, MemberOf<Known<A>, Known<K>>, unknown>;
/** The name of an attribute of `A`. */
export type Name<K, A> = Operand<K, IfTyped<Known<A>, NameIn<Known<A>, Known<K>>, string>>;
/** The attribute of `A` named `K`. */
export type Attribute<A, K> = Found<AttributeOf<Known<A>, IfTyped<Known<K>, Known<K>, string>>>;
/** The content of a fallback, which may be `null`. */
export type Fallback<D> = Exclude<Unwrapped<D>, NoValue>;
/** The arguments of the function in `A`, each of which may be live. */
export type Arguments<A> = Known<A> extends (...args: infer Each) => unknown
  ? { [I in keyof Each]: Live<Each[I]> }
  : unknown[];
/** What the function in `A` returns. */
export type Returned<A> = Known<A> extends (...args: never[]) => infer R ? Exclude<R, NoValue>
  : unknown;
/** The further operands of `min` or `max`. */
export type Rivals<More, A> = { [I in keyof More]: Like<More[I], A, Ordered> };
/** One item of each of the operands. */
export type Zipped<All extends unknown[]> = { [I in keyof All]: Item<All[I]> };
/** The last argument of `zip` may ask that the lengths be equal. */
export type Strict = { strict: boolean };

/** A complex number. */
export interface Complex {
  /** The real part. */
  re: number;
  /** The imaginary part. */
  im: number;
}

/** The options of `sorted`. */
export interface SortOptions<T> {
  /** Gives what an item is ordered by. */
  key?: (item: T) => Ordered | Missing;
  /** Puts the greatest first. Default: false. */
  reverse?: Live<boolean>;
}

/** The options of `min` and `max`. */
export interface ExtremeOptions<T, D> {
  /** Gives what an item is ordered by. */
  key?: (item: T) => Ordered | Missing;
  /** The result when there are no items, which is otherwise an error. */
  default?: D;
}

type Unary<Wanted, R> = <A>(this: Operand<A, Wanted>) => Value<R>;
type Binary<R> = <A, B>(this: Operand<A, Numeric>, other: Operand<B, Numeric>) => Value<R>;
type Search<R> = <A>(this: Operand<A, Collection>, item: unknown) => Value<R>;
type Comparison = <A, B>(this: Operand<A, Ordered>, other: Like<B, A, Ordered>) => Value<boolean>;
type Joining<All> = <A, B>(this: Operand<A, All>, other: Like<B, A, All>) => Value<Sum<A, B>>;
type Bitwise<All> = <A, B>(
  this: Operand<A, All>,
  other: Operand<B, Known<A> extends Numeric ? Numeric : All>,
) => Value<Bits<A, B>>;

interface Extreme {
  <A, D = never>(
    this: Operand<A, Collection>,
    options?: ExtremeOptions<Item<A>, D>,
  ): Value<Exclude<Item<A>, Missing> | Fallback<D>>;
  <A, B, More extends unknown[]>(
    this: Operand<A, Ordered>,
    other: Like<B, A, Ordered>,
    ...more: Rivals<More, A>
  ): Value<Sum<A, B>>;
}

/** The operators, as methods of a Value: `a.add(b)` is `add(a, b)`. Each result is continuous. */
export interface OperatorMethods<_T> {
  /** `a + b`: adds numbers, or joins text or arrays. */
  add: Joining<Numeric | Sequence>;
  /** `a - b`. */
  sub: Binary<number>;
  /** `a * b`: multiplies numbers, or repeats text or an array. */
  mul<A, B>(this: Operand<A, Numeric | Sequence>, other: Factor<B, A>): Value<Product<A, B>>;
  /** `a @ b`: the product of vectors or matrices. */
  matmul<A, B>(this: Operand<A, Matrix>, other: Operand<B, Matrix>): Value<MatrixProduct<A, B>>;
  /** `a / b`. */
  truediv: Binary<number>;
  /** `a // b`: the quotient, rounded down. */
  floordiv: Binary<number>;
  /** `a % b`: the remainder, with the divisor's sign. On text, it fills a `%` template. */
  mod<A, B>(this: Operand<A, Numeric | string>, other: Divisor<B, A>): Value<Remainder<A>>;
  /** `[a // b, a % b]`. */
  divmod: Binary<[number, number]>;
  /** `a ** b`. */
  pow: Binary<number>;
  /** `-a`. */
  neg: Unary<Numeric, number>;
  /** `+a`. */
  pos: Unary<Numeric, number>;
  /** The absolute value. */
  abs: Unary<Numeric, number>;
  /** `a << b`. */
  lshift: Binary<number>;
  /** `a >> b`. */
  rshift: Binary<number>;
  /** `a & b`. It is false if either is, even when the other is missing. */
  and: Bitwise<Numeric>;
  /** `a | b`. It is true if either is, even when the other is missing. */
  or: Bitwise<Numeric | Record<string, unknown>>;
  /** `a ^ b`. */
  xor: Bitwise<Numeric>;
  /** `~a`. */
  inv: Unary<Numeric, number>;
  /** `~a`. */
  invert: Unary<Numeric, number>;
  /** `a < b`. */
  lt: Comparison;
  /** `a <= b`. */
  le: Comparison;
  /** `a >= b`. */
  ge: Comparison;
  /** `a > b`. */
  gt: Comparison;
  /** Whether the contents are structurally equal. */
  eq(other: unknown): Value<boolean>;
  /** Whether the contents differ structurally. */
  ne(other: unknown): Value<boolean>;
  /** Whether the contents are identical. `NoValue` is compared like any other. */
  is(other: unknown): Value<boolean>;
  /** The opposite of `is`. */
  isNot(other: unknown): Value<boolean>;
  /** Whether the content is false, null, zero or empty. */
  not(): Value<boolean>;
  /** The opposite of `not`. */
  truth(): Value<boolean>;
  /** The opposite of `not`. */
  bool(): Value<boolean>;
  /** Whether any item is true. */
  any: Unary<Collection, boolean>;
  /** Whether every item is true. */
  all: Unary<Collection, boolean>;
  /** Joins text or arrays. */
  concat: Joining<Sequence>;
  /** `item in a`: whether it has the item, key or piece of text. */
  contains: Search<boolean>;
  /** How many items equal `item`. */
  countOf: Search<number>;
  /** The position of the first item that equals `item`. */
  indexOf: Search<number>;
  /** The number of items, keys or code points. */
  len: Unary<Collection, number>;
  /** Like `len`, but `fallback` (0 by default) for content that has no length. */
  lengthHint(fallback?: Live<number>): Value<number>;
  /** `a[key]`. A negative index counts from the end. */
  getitem<A, const K>(this: Operand<A, Collection>, key: Key<K, A>): Value<Member<A, K>>;
  /** `a[start:stop:step]`. Leave a bound out, or give `null`, to go to that end. */
  slice<A, B, C, D>(
    this: Operand<A, Sequence>,
    start?: Operand<B, number>,
    stop?: Operand<C, number>,
    step?: Operand<D, number>,
  ): Value<Sum<A>>;
  /** `a.name`. */
  getattr<A, const K>(this: A, name: Name<K, A>): Value<Attribute<A, K>>;
  /** `a.name`, or `fallback` if there is no such attribute. */
  getattr<A, const K, D>(
    this: A,
    name: Operand<K, string>,
    fallback: D,
  ): Value<Attribute<A, K> | Fallback<D>>;
  /** `a(...args)`: calls the content, again whenever it or an argument changes. */
  call<A>(this: Operand<A, Callable>, ...args: Arguments<A>): Value<Returned<A>>;
  /** The least of the items, or of this and the other operands. */
  min: Extreme;
  /** The greatest of the items, or of this and the other operands. */
  max: Extreme;
  /** The total of the items, added to `start`. */
  sum<A, B>(this: Items<A, Numeric>, start?: Operand<B, Numeric>): Value<number>;
  /** The arrays among the items, joined onto `start`. */
  sum<A, T>(this: Items<A, readonly unknown[]>, start: Live<T[]>): Value<Sum<Item<A>, T[]>>;
  /** The items in order. */
  sorted<A>(
    this: Operand<A, Collection>,
    options?: SortOptions<Item<A>>,
  ): Value<Exclude<Item<A>, NoValue>[]>;
  /** The items side by side with those of `others`, which must be as many. */
  zip<A, More extends Live<Collection | Missing>[]>(
    this: Operand<A, Collection>,
    ...others: [...More, Strict]
  ): Value<Zipped<[A, ...More]>[]>;
  /** The items side by side with those of `others`, as far as the shortest goes. */
  zip<A, More extends Live<Collection | Missing>[]>(
    this: Operand<A, Collection>,
    ...others: More
  ): Value<Zipped<[A, ...More]>[]>;
  /** The content, which must be a whole number. */
  index: Unary<Numeric, number>;
  /** The number without its fraction, or the integer that the text spells in `base`. */
  int<A>(this: Operand<A, Numeric | string>, base?: Live<number>): Value<number>;
  /** The number that the content is or spells. */
  float: Unary<Numeric | string, number>;
  /** `{ re, im }`, from one or two numbers, or text such as `"1+2j"`. */
  complex<A, B>(
    this: Operand<A, Numeric | string>,
    imaginary?: Operand<B, Numeric>,
  ): Value<Complex>;
  /** The nearest number with `digits` decimals (0 by default). Halves go to the even one. */
  round<A, B>(this: Operand<A, Numeric>, digits?: Operand<B, number>): Value<number>;
  /** The content as text. */
  str(): Value<string>;
  /** Like `str`, but text is quoted. */
  repr(): Value<string>;
  /** Fills this template's `{}` fields. A last argument that is an object gives the named ones. */
  strFormat<A>(this: Operand<A, string>, ...args: unknown[]): Value<string>;
  /** The integer in octal, such as `"0o17"`. */
  oct: Unary<Numeric, string>;
  /** The integer in hexadecimal, such as `"0xff"`. */
  hex: Unary<Numeric, string>;
}
