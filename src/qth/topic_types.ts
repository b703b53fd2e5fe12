/**
 * How the bindings' signatures use {@linkcode Topics}. This file holds only types.
 *
 * Each type that a signature uses starts with `IfListed`, which TypeScript decides once for the
 * whole program. So where `Topics` is empty, a signature is plainly `(topic: string, …)`, even in
 * generic code.
 *
 * A binding's `Topic` parameter is inferred from its argument. If the caller states the content's
 * type, as in `getProperty<number>(…)`, TypeScript infers nothing and `Topic` is its default, `never`.
 */

import type { Live, Unwrapped } from "../value/shape.ts";
import type { Value } from "../value/value.ts";

/**
 * The topics of a house, each with the type of its payloads. It is empty until a script imports what
 * `qth-yarp types` wrote, or adds to it as below. From then on the bindings check their topics,
 * fields and payloads against it. A `readonly` field cannot be published, and a `Uint8Array` stands
 * for payloads that are not JSON.
 *
 * @example
 * ```ts ignore
 * import { getField } from "qth-yarp";
 *
 * declare module "qth-yarp" {
 *   interface Topics {
 *     "shed/climate": { temperature: number };
 *   }
 * }
 * getField("shed/climate", "temperature"); // A Value<number>.
 * ```
 */
// deno-lint-ignore no-empty-interface
export interface Topics {}

declare const unlisted: unique symbol;

/**
 * A topic that is not to be checked against {@linkcode Topics}, such as one that does not exist yet.
 *
 * @example
 * ```ts
 * import { getProperty, NoValue, testHarness, type Unlisted } from "qth-yarp";
 *
 * await using _home = testHarness(); // Stands in for a broker.
 * getProperty<number>("shed/humidity" as Unlisted, NoValue);
 * ```
 */
export type Unlisted = string & { readonly [unlisted]: true };

type IfListed<Checked, Unchecked> = [keyof Topics] extends [never] ? Unchecked : Checked;
type IfNever<T, Then, Otherwise> = [T] extends [never] ? Then : Otherwise;

// No argument fits any of these. Their names are what a type error shows, and `check` explains them.
interface NeedsCodec<Topic> {
  readonly [unlisted]: [Topic];
}
interface ReadOnlyTopic<Topic> {
  readonly [unlisted]: [Topic];
}
interface NoSuchField<Topic> {
  readonly [unlisted]: [Topic];
}
interface NotSettable<Topic, Field> {
  readonly [unlisted]: [Topic, Field];
}

type KnownTopic = keyof Topics | Unlisted;
type Wildcard = `${string}${"+" | "#"}${string}`;
type KnownTopicOrFilter = KnownTopic | Wildcard;
/** A key with a wildcard is no topic. See {@linkcode Closed}. */
type SingleTopic = Exclude<keyof Topics, Wildcard>;

/**
 * All the topics, once `Parameter` is known. Taking them out of this with `infer` keeps TypeScript from
 * going through a large house for every signature, only to find a constraint.
 */
type EveryTopic<Parameter> = Parameter extends unknown ? [SingleTopic] : never;

/** A listed topic's payload. The `infer` is there for the same reason. */
type Listed<Topic extends keyof Topics> = [Topics[Topic]] extends [infer Payload] ? Payload : never;

type IsMatch<Topic, Filter> = Filter extends "#" ? true
  : Filter extends `${infer Level}/${infer Levels}`
    ? Topic extends `${infer First}/${infer Rest}`
      ? Level extends "+" | First ? IsMatch<Rest, Levels> : false
    : [Level, Levels] extends ["+" | Topic, "#"] ? true
    : false
  : Topic extends `${string}/${string}` ? false
  : Filter extends "+" | Topic ? true
  : false;

/** The listed topics that a filter matches. */
type Matching<Filter> = Filter extends keyof Topics ? Filter
  : Filter extends Wildcard
    ? EveryTopic<Filter> extends [infer Each]
      ? Each extends unknown ? IsMatch<Each, Filter> extends true ? Each : never : never
    : never
  : never;

/** Whether a type stands for many strings, as `string`, a template and {@linkcode Unlisted} do. */
type IsComputed<Text> = Text extends object ? true
  : Record<never, never> extends Record<Text & PropertyKey, true> ? true
  : false;

type Readable<Topic> = Topic extends keyof Topics ? Topic
  : IsComputed<Topic> extends true ? Topic
  : IfNever<Matching<Topic>, KnownTopic, Topic>;

type TextTopic<Topic> = Topic extends keyof Topics
  ? [Listed<Topic>] extends [Uint8Array] ? Topic : never
  : never;

/** The options of a binding that registers its topic, which is then the script's own. */
export type Registering = { register: true };

/** The options of a binding that publishes, under which the list says nothing of its content. */
export type Unchecked = Registering | { codec: unknown };

/** The topic or filter of a binding that reads with a codec or a schema. */
export type TopicToDecode<Topic, Options = unknown> = IfListed<
  Options extends Registering ? string : IfNever<Topic, KnownTopicOrFilter, Readable<Topic>>,
  string
>;

/** The topic or filter of a binding that reads JSON. */
export type TopicToRead<Topic> = IfListed<
  string extends Topic ? Topic
    : IfNever<TextTopic<Topic>, TopicToDecode<Topic>, NeedsCodec<Topic>>,
  string
>;

type KeysOfAny<Payload> = Payload extends unknown ? keyof Payload : never;
type MemberOfAny<Payload, Key> = Payload extends unknown
  ? Key extends keyof Payload ? Payload[Key] : never
  : never;

/** The payloads of several topics. Objects become one type, in which any field may be missing. */
type Merged<Payload> = [KeysOfAny<Payload>] extends [keyof Payload] ? Payload
  : [Payload] extends [Record<string, unknown>] ? AllFields<Payload>
  : Payload;
type AllFields<Payload> = { [Key in KeysOfAny<Payload>]?: MemberOfAny<Payload, Key> };

type JsonOf<Topic> = Topic extends keyof Topics
  ? [Listed<Topic>] extends [Uint8Array] ? never : Listed<Topic>
  : never;

/** What is published on a topic or filter, or `unknown`. */
type PayloadOf<Topic> = true extends IsComputed<Topic> ? unknown
  : JsonOf<Matching<Topic>> extends infer Payload ? IfNever<Payload, unknown, Merged<Payload>>
  : never;

/** The content that a binding reads: `Stated` if the caller gave a type or the list has none. */
export type ContentOf<Topic, Stated> = IfListed<
  IfNever<Topic, Stated, unknown extends PayloadOf<Topic> ? Stated : PayloadOf<Topic>>,
  Stated
>;

/** The keys of a field's path, which is either dotted text or a list. */
type KeysOf<Path> = Path extends `${infer Key}.${infer Rest}` ? [Key, ...KeysOf<Rest>]
  : Path extends readonly unknown[] ? [...Path]
  : [Path];

type MemberAt<Payload, Key> = unknown extends Payload ? unknown
  : IsComputed<Key> extends true ? unknown
  : Payload extends readonly (infer Item)[] ? Key extends number | `${number}` ? Item : never
  : Payload extends object
    ? `${Key & (string | number)}` extends infer Name extends keyof Payload ? Payload[Name]
    : never
  : never;

/** The type at the end of a path, or `never` if the payload has no such field. */
type FieldAt<Payload, Keys> = Keys extends [infer Key, ...infer Rest]
  ? IfNever<Payload, never, FieldAt<MemberAt<Payload, Key>, Rest>>
  : Keys extends [] ? Payload
  : unknown;

type Scalar = boolean | number | string | null | undefined;

/** The dotted paths of a payload's fields. Past a depth of four, any path is allowed. */
type PathsOf<Payload, Above extends unknown[] = []> = Payload extends Scalar ? never
  : Payload extends readonly (infer Item)[] ? `${number}` | PathsBelow<number, Item, Above>
  : Payload extends object ? (keyof Payload & string) | NestedPaths<Payload, keyof Payload, Above>
  : string;

type NestedPaths<Payload, Key extends keyof Payload, Above extends unknown[]> = Key extends string
  ? Payload[Key] extends Scalar ? never : PathsBelow<Key, Payload[Key], Above>
  : never;

type PathsBelow<Key extends string | number, Member, Above extends unknown[]> =
  `${Key}.${Above["length"] extends 3 ? string : PathsOf<Member, [...Above, 0]>}`;

type IsField<Topic, Path> = Path extends unknown
  ? IfNever<FieldAt<PayloadOf<Topic>, KeysOf<Path>>, false, true>
  : never;

/**
 * The path of a field that a topic's payloads have. Without a list it is `Any`, and if the caller
 * states the field's type it is `IfStated`.
 */
export type FieldToRead<Topic, Path, Any, IfStated = NoSuchField<never>> = IfListed<
  IfNever<
    Topic,
    IfStated,
    false extends IsField<Topic, Path> ? PathsOf<PayloadOf<Topic>> | NoSuchField<Topic> : Path
  >,
  Any
>;

type TopicAndPath<Topic, Options> = Topic extends keyof Topics ? [
    topic: Topic,
    path: PathsOf<JsonOf<Topic>> | readonly (string | number)[],
    options?: Options,
  ]
  : never;

/**
 * The arguments of `getField` when the caller states the field's type. Nothing is inferred then, so
 * only a list of every topic with its paths can tie the two together. That list is long, and is
 * made only if a type is stated.
 */
export type StatedFieldArguments<Stated, Options> = IfListed<
  EveryTopic<Stated> extends [infer Each] ? TopicAndPath<Each, Options> : never,
  never
>;

/** A field's readings. What stands for "not known" never comes through as one. */
export type FieldContent<Topic, Path, Stated> = IfListed<
  IfNever<
    Topic,
    Stated,
    FieldAt<PayloadOf<Topic>, KeysOf<Path>> extends infer Field ? unknown extends Field ? Stated
      : Exclude<Field, null | undefined | "unknown" | "unavailable">
      : never
  >,
  Stated
>;

/** A key such as `lamps/#/set` says that every topic of that form is listed. This is the form. */
type Closed<Key = Extract<keyof Topics, Wildcard>> = Key extends `${infer Start}#${infer End}`
  ? `${Start}${string}${End}`
  : never;

/** Only an identity test can tell a `readonly` member from another. */
type IsSame<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;

type ReadOnlyKeys<Payload> = {
  [Key in keyof Payload]-?: IsSame<
    Pick<Payload, Key>,
    { -readonly [Same in keyof Pick<Payload, Key>]: Payload[Key] }
  > extends true ? never
    : Key;
}[keyof Payload];

/** A payload without its `readonly` fields, or `never` if it has no others. */
type Settable<Payload> = Payload extends Record<string, unknown> ? IfNever<
    ReadOnlyKeys<Payload>,
    Payload,
    keyof Payload extends ReadOnlyKeys<Payload> ? never : Omit<Payload, ReadOnlyKeys<Payload>>
  >
  : Payload;

/** The fields of `Given` that `Wanted` lacks. TypeScript itself looks only in an object literal. */
type ExtraFields<Given, Wanted> = unknown extends Wanted ? never
  : Given extends Record<string, unknown> ? {
      [Key in keyof Given & string]: string extends Key ? never
        : Key extends KeysOfAny<Wanted> ? ExtraFields<Given[Key], MemberOfAny<Wanted, Key>>
        : Key;
    }[keyof Given & string]
  : never;

/** Any topic at all. The list is named for an editor to offer. */
export type AnyTopic<Topic> = Topic | keyof Topics;

type Writable<Topic, Given> = Topic extends keyof Topics
  ? [Listed<Topic>] extends [Uint8Array] ? NeedsCodec<Topic>
  : IfNever<
    Settable<Listed<Topic>>,
    ReadOnlyTopic<Topic>,
    ExtraFields<Unwrapped<Given>, Settable<Listed<Topic>>> extends infer Extra
      ? IfNever<Extra, Topic, NotSettable<Topic, Extra>>
      : never
  >
  : IsComputed<Topic> extends true ? Topic
  : Topic extends Closed ? KnownTopic
  : AnyTopic<Topic>;

/** The topic of a binding that publishes `Given`. One that is not listed is the script's own. */
export type TopicToWrite<Topic, Given> = IfListed<Writable<Topic, NoInfer<Given>>, string>;

/**
 * Tells TypeScript the type of each field while `Topic` is still being inferred, which a conditional
 * type cannot, as `{ state: press.map(() => "TOGGLE") }` needs. Once `Topic` is known, it is `never`.
 */
type FieldHints<Topic> =
  & { [Key in keyof JsonOf<Topic> & string]?: Value<MemberOfAny<JsonOf<Topic>, Key>> }
  & (Topic extends string ? never : unknown);

/**
 * What a topic takes, or else `Passing`. Naming the topic's type here is what keeps `"ON"` from
 * being widened to `string` in an argument such as `on.map(() => ({ state: "ON" }))`. While that
 * argument is typed, `Given` is still `unknown`, and `Passing` must not be, or it would hide the rest.
 */
type Accepted<Topic, Given, Passing> = IfListed<
  | ([Topic] extends [keyof Topics]
    ? unknown extends Listed<Topic> ? Given : Live<Settable<Listed<Topic>>> | Passing
    : Given)
  | FieldHints<NoInfer<Topic>>,
  Given
>;

/** What may be published on a topic. A Value whose type nobody has stated passes. */
export type ContentToWrite<Topic, Given> = Accepted<
  Topic,
  Given,
  Given extends Value ? unknown extends Unwrapped<Given> ? Given : never : never
>;

/** Any content, for the overload that takes {@linkcode Unchecked} options and is tried first. */
export type UncheckedContent<Topic, Given> = Accepted<
  Topic,
  Given,
  unknown extends Given ? never : Given
>;
