import { quote } from "../value/printable.ts";
import { andThen, type Eventually } from "./in_order.ts";

/** What a {@linkcode Schema} says of some content. */
export type SchemaResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
    readonly issues: readonly {
      readonly message: string;
      readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
    }[];
  };

/** Any validator that follows Standard Schema, as those of Zod, Valibot and ArkType do. */
export interface Schema<T = unknown> {
  /** The entry point that the standard defines. */
  readonly "~standard": {
    readonly validate: (content: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

/** Throws unless the `schema` option is absent or a Standard Schema. */
export function checkSchema(schema: Schema | undefined): void {
  if (schema !== undefined && typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError(`The schema must be a Standard Schema validator, but is ${quote(schema)}.`);
  }
}

/** The schema's output for `content`. Throws or rejects with a clause that says what did not fit. */
export function validate(schema: Schema, content: unknown): Eventually<unknown> {
  return andThen(schema["~standard"].validate(content), (result) => {
    if (!result.issues) return result.value;
    const issues = result.issues.slice(0, 3).map(({ message, path }) => {
      const keys = path?.map((step) => String(typeof step === "object" ? step.key : step));
      return keys?.length ? `${keys.join(".")}: ${message}` : message;
    });
    throw new TypeError(`${quote(content, 60)} does not fit the schema (${issues.join("; ")})`);
  });
}
