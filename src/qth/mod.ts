export type { BindingOptions, RegisterOptions } from "./bindings/binding.ts";
export type { FieldKind, FieldPath } from "./bindings/field.ts";
export { getField, type GetFieldOptions } from "./bindings/get_field.ts";
export { getFields } from "./bindings/get_fields.ts";
export { getProperties } from "./bindings/get_properties.ts";
export { getProperty, type GetPropertyOptions } from "./bindings/get_property.ts";
export { sendCommand, type SendCommandOptions } from "./bindings/send_command.ts";
export { sendEvent, type SendEventOptions } from "./bindings/send_event.ts";
export { setProperty, type SetPropertyOptions } from "./bindings/set_property.ts";
export {
  watchEvent,
  type WatchEventOptions,
  watchEvents,
  type WatchEventsOptions,
} from "./bindings/watch_event.ts";
export type { Callback } from "./callbacks.ts";
export { Client, type ClientOptions, type PropertyWatcher, type PublishOptions } from "./client.ts";
export type { BinaryCodec, Codec, TextCodec } from "./codec.ts";
export { getDefaultQthClient, setDefaultQthClient } from "./default_client.ts";
export { runForever } from "./lifecycle.ts";
export { Empty } from "./payload.ts";
export type { Behaviour, UnregisterOptions } from "./registration.ts";
export type { Schema } from "./schema.ts";
export type { Topics, Unlisted } from "./topic_types.ts";
export type { ConnectionOptions, QoS } from "../mqtt/transport.ts";
