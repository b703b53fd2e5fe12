/**
 * Home automations over MQTT, written like spreadsheet formulas. A topic becomes a Value, a formula
 * over Values is a Value, and a Value is bound back to a topic.
 *
 * Importing this module needs no permission and opens nothing.
 *
 * @module
 */

export * from "./src/value/mod.ts";
export * from "./src/operators/mod.ts";
export * from "./src/combinators/mod.ts";
export * from "./src/time/mod.ts";
export * from "./src/storage/mod.ts";
export * from "./src/qth/mod.ts";
export * from "./src/devices/mod.ts";
export * from "./src/testing/mod.ts";
