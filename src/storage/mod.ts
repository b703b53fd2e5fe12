export { fileBackedValue } from "./file_backed_value.ts";
