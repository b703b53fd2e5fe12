/**
 * Reads `exposes`, in which Zigbee2MQTT describes a device's fields. Anyone can publish it, so what
 * is malformed is left out.
 */

import { isPlainObject } from "../value/shape.ts";
import { addField, type PayloadShape, shapeWith } from "./topic_description.ts";

type Expose = Record<string, unknown>;

/** The topic that a shape is for: the device's own, or its `/set` or `/get`. */
export type DeviceTopicKind = "state" | "set" | "get";

/** The bit of an expose's `access` that puts it on each topic. */
const ACCESS_BIT = { state: 1, set: 2, get: 4 };

/** A command that a device takes though no expose lists it: its name, meaning and words. */
type UnlistedCommand = readonly [name: string, description: string, ...words: string[]];

const TIMED_ON: readonly UnlistedCommand[] = [
  ["on_time", "Switches off again after this long. Unit: s."],
  ["off_wait_time", "Ignores on_time for this long after switching off. Unit: s."],
];

function relativeCommands(name: string, suffix = ""): UnlistedCommand[] {
  return [
    [`${name}_move${suffix}`, `Keeps changing ${name} by this much a second.`, "stop"],
    [`${name}_step${suffix}`, `Changes ${name} by this much.`],
  ];
}

/** The unlisted commands that come with a feature, by the type of its group and its own name. */
const UNLISTED_COMMANDS = new Map<string, readonly UnlistedCommand[]>([
  ["switch state", TIMED_ON],
  ["light state", [...TIMED_ON, ["transition", "How long the change takes. Unit: s."]]],
  ["light brightness", [
    ["brightness_percent", "The brightness. Unit: %."],
    ...relativeCommands("brightness"),
    ...relativeCommands("brightness", "_onoff"),
  ]],
  ["light color_temp", [
    ["color_temp_percent", "The colour temperature, within the lamp's range. Unit: %."],
    ...relativeCommands("color_temp"),
  ]],
  ["light color_xy", [...relativeCommands("hue"), ...relativeCommands("saturation")]],
  ["light color_hs", [...relativeCommands("hue"), ...relativeCommands("saturation")]],
]);

/** The objects in what should be a list of them. */
export function objectsIn(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isPlainObject) : [];
}

function literalsIn(list: unknown): (string | number | boolean)[] {
  return (Array.isArray(list) ? list : []).filter((item) =>
    typeof item === "string" || typeof item === "boolean" || Number.isFinite(item)
  );
}

/** Joins those parts that are text, each as a sentence. */
export function sentences(...parts: unknown[]): string {
  return parts.flatMap((part) => typeof part === "string" && part.trim() ? [part.trim()] : [])
    .map((part) => /[.!?]$/.test(part) ? part : `${part}.`).join(" ");
}

function allows({ access }: Expose, kind: DeviceTopicKind): boolean {
  // An expose that claims no access at all leaves it to its features.
  return typeof access !== "number" || access === 0 || (access & ACCESS_BIT[kind]) !== 0;
}

function describe(expose: Expose, kind: DeviceTopicKind): string {
  const { description, unit, value_min: min, value_max: max, value_step: step } = expose;
  const bounds = Object.entries({ from: min, to: max, "in steps of": step })
    .flatMap(([word, bound]) => typeof bound === "number" ? [`${word} ${bound}`] : []);
  return sentences(
    description,
    typeof unit === "string" && unit !== "" && `Unit: ${unit}`,
    bounds.length > 0 && `Range: ${bounds.join(" ").replace(/^to/, "up to")}`,
    kind === "state" && (allows(expose, "set") ? "Settable" : "Read-only"),
  );
}

/** A colour can be set in any of several spellings, whichever one the lamp reports. */
function anyColour(): PayloadShape {
  const colour = shapeWith(["string"]);
  const numbers = ["x", "y", "r", "g", "b", "h", "s", "l", "v", "hue", "saturation"];
  for (const name of [...numbers, "hex", "rgb", "hsb", "hsl", "hsv"]) {
    const shape = shapeWith([numbers.includes(name) ? "number" : "string"]);
    addField(colour, name, { shape, optional: true });
  }
  return colour;
}

function shapeOf(expose: Expose, kind: DeviceTopicKind): PayloadShape {
  if (kind === "get") return shapeWith(["unknown"]);
  const isCommand = kind === "set";
  switch (expose.type) {
    case "numeric": {
      const presets = isCommand ? objectsIn(expose.presets).map(({ name }) => name) : [];
      return shapeWith(["number"], literalsIn(presets));
    }
    case "binary": {
      const { value_on, value_off, value_toggle } = expose;
      return shapeWith([], literalsIn([value_on, value_off, isCommand ? value_toggle : null]));
    }
    case "enum": {
      const values = literalsIn(expose.values);
      // A value such as "recall_*" stands for many.
      const exact = values.filter((value) => !`${value}`.includes("*"));
      // An empty action is published after a press, to clear it.
      if (expose.property === "action" && !isCommand) exact.push("");
      const isOpen = values.length === 0 || values.some((value) => !exact.includes(value));
      return shapeWith(isOpen ? ["string"] : [], exact);
    }
    case "text":
      return shapeWith(["string"]);
    case "list": {
      const item = isPlainObject(expose.item_type) ? expose.item_type : {};
      return { ...shapeWith(), items: shapeOf(item, kind) };
    }
    case "composite": {
      if (isCommand && (expose.name === "color_xy" || expose.name === "color_hs")) {
        return anyColour();
      }
      // Definitions often give a composite an access that none of its features has.
      const features = objectsIn(expose.features);
      const fitting = features.filter((feature) => allows(feature, kind));
      const shape = shapeWith();
      for (const feature of fitting.length > 0 ? fitting : features) add(shape, feature, kind);
      return shape;
    }
    default:
      return shapeWith(["unknown"]);
  }
}

function add(object: PayloadShape, expose: Expose, kind: DeviceTopicKind): void {
  if (typeof expose.property !== "string") return;
  const shape = shapeOf(expose, kind);
  const description = kind === "get" ? undefined : describe(expose, kind);
  addField(object, expose.property, { shape, optional: true, description });
}

function addUnlistedCommands(command: PayloadShape, group: Expose, feature: Expose): void {
  const commands = UNLISTED_COMMANDS.get(literalsIn([group.type, feature.name]).join(" "));
  const suffixes = typeof feature.endpoint === "string" ? ["", `_${feature.endpoint}`] : [""];
  for (const [name, description, ...words] of commands ?? []) {
    for (const suffix of suffixes) {
      const shape = shapeWith(["number"], words);
      addField(command, name + suffix, { shape, optional: true, description });
    }
  }
}

/** A light with colours says which of its ways to give one is in force. No expose lists that. */
function addColourMode(state: PayloadShape, { name, endpoint }: Expose): void {
  if (name !== "color_temp" && name !== "color_xy" && name !== "color_hs") return;
  addField(state, typeof endpoint === "string" ? `color_mode_${endpoint}` : "color_mode", {
    shape: shapeWith([], ["color_temp", "hs", "xy"]),
    optional: true,
    description: "How the colour was last set. Read-only.",
  });
}

/** The payloads on one of a device's topics. It has no `fields` if the device does not use it. */
export function shapeOfExposes(exposes: unknown, kind: DeviceTopicKind): PayloadShape {
  const payload = shapeWith();
  for (const expose of objectsIn(exposes)) {
    // A light, a switch and the like have no property: their features lie in the payload itself.
    for (const feature of "property" in expose ? [expose] : objectsIn(expose.features)) {
      if (!allows(feature, kind)) continue;
      add(payload, feature, kind);
      if (kind === "set") addUnlistedCommands(payload, expose, feature);
      if (kind === "state" && expose.type === "light") addColourMode(payload, feature);
    }
  }
  return payload;
}
