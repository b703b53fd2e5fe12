export type { Duration } from "./duration.ts";
