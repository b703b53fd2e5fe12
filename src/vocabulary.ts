export type { FieldKind, FieldPath } from "./qth/bindings/field.ts";
export { getField, type GetFieldOptions } from "./qth/bindings/get_field.ts";
export { getFields } from "./qth/bindings/get_fields.ts";
export { sendCommand, type SendCommandOptions } from "./qth/bindings/send_command.ts";
