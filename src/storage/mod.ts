export { fileBackedValue } from "./file_backed_value.ts";
export { keepState } from "./kept/keep_state.ts";
export { named } from "./kept/named.ts";
