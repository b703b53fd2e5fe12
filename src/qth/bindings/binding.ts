/** What all bindings share: their options, their client, and their registration. */

import { quote } from "../../value/printable.ts";
import { Client, coreOf } from "../client.ts";
import { type Codec, type Wire, wireFor } from "../codec.ts";
import { getDefaultQthClient } from "../default_client.ts";
import { checkOptions } from "../options.ts";
import { encodeJson, sameBytes } from "../payload.ts";
import type { ClientCore } from "../client_core.ts";
import { type Behaviour, type TopicEntry, topicEntry } from "../registration.ts";
import { checkSchema, type Schema } from "../schema.ts";
import type { QoS } from "../../mqtt/transport.ts";
import { JSON_OR_TEXT } from "./field.ts";

/** The options of every binding. */
export interface BindingOptions<T = unknown> {
  /** The client to use. Default: that of `getDefaultQthClient()`. */
  qthClient?: Client;
  /** Default: the client's, which is 2 unless set. */
  qos?: QoS;
  /** How payloads are spelt. Default: `"json"`. */
  codec?: Codec<T>;
  /** Read an integer past 2^53 as a bigint, which keeps its digits. Default: false. */
  bigints?: boolean;
  /** A Standard Schema validator. Content that does not fit is reported and skipped. */
  schema?: Schema;
}

/** The options of a binding that can register its topic. */
export interface RegisterOptions<T = unknown> extends BindingOptions<T> {
  /** Register the topic with Qth, which needs a `description`. Default: false. */
  register?: boolean;
  /** What the topic is, for people who browse the network. */
  description?: string;
  /** Whether the topic has one publisher. Default: true for a binding that writes, else false. */
  oneToMany?: boolean;
  /** A value for the registrar to publish when the client leaves. Needs `register`. */
  onUnregister?: unknown;
}

/** Options that say what type a binding's content has. */
export type Typed = { schema: unknown } | { codec: unknown };

/** The type of content that options give. A schema's type wins over a codec's. */
export type Decoded<Options> = Options extends { schema: Schema<infer T> } ? T
  : Options extends { codec: "text" } ? string
  : Options extends { codec: "number"; bigints: true } ? number | bigint
  : Options extends { codec: "number" } ? number
  : Options extends { codec: { on: string } } ? boolean
  : Options extends { codec: { decode(payload: never): infer T } } ? T
  : Options extends { codec: { decodeBytes(payload: never): infer T } } ? T
  : unknown;

/** The names of {@linkcode RegisterOptions}' own options. */
export const REGISTER_OPTIONS: string[] = ["register", "description", "oneToMany", "onUnregister"];

/** A binding's checked options. */
export interface Binding {
  readonly topic: string;
  /** The name of the function that made it. */
  readonly name: string;
  /** How users know it, such as `getProperty("hall/light")`. */
  readonly label: string;
  readonly core: ClientCore;
  readonly qos: QoS;
  readonly wire: Wire;
  readonly schema: Schema | undefined;
  readonly entry: TopicEntry | undefined;
  /** What decides the content that it reads from a topic: its options, and its broker. */
  readonly details: unknown;
  /** Whether code of the user's makes that content, which `details` cannot fully describe. */
  readonly hasOwnDecoder: boolean;
}

/** What kind of binding is being made. */
export interface Role {
  readonly name: string;
  readonly kind: "PROPERTY" | "EVENT";
  /** The codec's functions that it uses, the main one first. */
  readonly needs: readonly (keyof Wire)[];
  /** Its options beyond {@linkcode BindingOptions}. */
  readonly options: readonly string[];
}

type AnyOptions = RegisterOptions & { deleteOnUnregister?: boolean };

function entryFor(topic: string, role: Role, options: AnyOptions): TopicEntry | undefined {
  const { register, description, onUnregister, oneToMany = role.needs[0] === "encode" } = options;
  if (!register) {
    if (onUnregister === undefined) return undefined;
    throw new TypeError(`onUnregister has no effect on ${quote(topic)} without register: true.`);
  }
  const { deleteOnUnregister = role.kind === "PROPERTY" && onUnregister === undefined } = options;
  const behaviour: Behaviour = `${role.kind}-${oneToMany ? "1:N" : "N:1"}`;
  const entry = topicEntry(topic, behaviour, description, { onUnregister, deleteOnUnregister });
  if (onUnregister !== undefined && options.codec !== undefined) {
    const wanted = wireFor(options.codec, ["encode"]).encode(onUnregister);
    if (!sameBytes(wanted, encodeJson(onUnregister))) {
      throw new TypeError(
        `The registrar publishes onUnregister as JSON, which is not what the codec of ${
          quote(topic)
        } writes: remove one of the two.`,
      );
    }
  }
  return entry;
}

/** Checks a binding's options. It opens the default client only if they, and `check`, pass. */
export function prepare(
  topic: string,
  role: Role,
  options: AnyOptions,
  check?: (wire: Wire) => void,
): Binding {
  checkOptions(
    options,
    [...role.options, "qthClient", "qos", "codec", "bigints", "schema"],
    role.name,
  );
  const { qthClient, schema } = options;
  if (qthClient !== undefined && !(qthClient instanceof Client)) {
    throw new TypeError(`The option qthClient must be a Client, but is ${quote(qthClient)}.`);
  }
  checkSchema(schema);
  const wire = wireFor(options.codec, role.needs, options.bigints);
  const entry = entryFor(topic, role, options);
  check?.(wire);
  const core = coreOf(qthClient ?? getDefaultQthClient());
  core.checkOpen();
  const codec = options.codec === JSON_OR_TEXT ? undefined : options.codec;
  const hasOwnDecoder = schema !== undefined || (typeof codec === "object" && !("on" in codec));
  const { host, port, url } = core.options;
  const details = [codec, options.bigints, schema, qthClient && core.name, host, port, url];
  const label = `${role.name}(${quote(topic)})`;
  return {
    topic,
    name: role.name,
    label,
    core,
    qos: options.qos ?? core.qos,
    wire,
    schema,
    entry,
    details,
    hasOwnDecoder,
  };
}

/** Registers the binding's topic if it asked for that. Returns the function that undoes it. */
export function register({ core, topic, entry, qos }: Binding): () => void {
  if (entry === undefined) return () => {};
  core.register(topic, entry, qos);
  return () => core.unregister(topic, entry);
}
