export { type Harness, type HarnessOptions, type PayloadOptions, testHarness } from "./harness.ts";
