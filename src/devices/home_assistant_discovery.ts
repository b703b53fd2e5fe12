/** The ids, topics and discovery messages by which Home Assistant finds an entity. */

import { checkOptions } from "../qth/options.ts";
import { quote } from "../value/printable.ts";

/** The kinds of entity, as Home Assistant names them in topics. */
export type Platform = "sensor" | "binary_sensor" | "switch" | "number" | "select" | "button";

/** The options of every entity. */
export interface EntityOptions {
  /** Keeps the entity and its history when its name changes. Default: made from the name. */
  id?: string;
  /** One of Home Assistant's icons, such as `"mdi:fan"`. */
  icon?: string;
}

/** The options of a binary sensor, a switch or a button. */
export interface ClassedEntityOptions extends EntityOptions {
  /** One of Home Assistant's device classes for this kind of entity, such as `"temperature"`. */
  deviceClass?: string;
}

/** The options of a sensor. */
export interface SensorEntityOptions extends ClassedEntityOptions {
  /** Such as `"°C"`. */
  unit?: string;
  /** How many decimal places to show. */
  precision?: number;
  /** Has Home Assistant keep long-term statistics of this kind. */
  stateClass?: "measurement" | "total" | "total_increasing";
}

/** The options of a number. */
export interface NumberEntityOptions extends ClassedEntityOptions {
  /** The least that it can be set to. */
  min: number;
  /** The most that it can be set to. */
  max: number;
  /** The step of its slider, at least 0.001. Default: 1. */
  step?: number;
  /** Such as `"°C"`. */
  unit?: string;
}

type AnyEntityOptions = SensorEntityOptions & Partial<NumberEntityOptions>;

/** Who an entity belongs to, and where its topics are. */
export interface DeviceAddress {
  readonly name: string;
  readonly id: string;
  /** The start of the device's own topics. */
  readonly topic: string;
  readonly discoveryPrefix: string;
}

/** An entity's topics, and the message that announces it. */
export interface Discovery {
  readonly configTopic: string;
  readonly stateTopic: string;
  readonly commandTopic: string;
  readonly config: Record<string, unknown>;
}

const ID = /^[\w-]{1,200}$/;

function isText(pattern: RegExp): (setting: unknown) => boolean {
  return (setting) => typeof setting === "string" && pattern.test(setting);
}

/**
 * For each option: its key in a discovery message, what it must be, and the test of that. Home
 * Assistant drops an entity whose message is bad, and says so only in its own log.
 */
const OPTIONS: Record<string, [key: string, wanted: string, fits: (setting: unknown) => boolean]> =
  {
    icon: ["icon", 'a name such as "mdi:fan"', isText(/^[\w-]+:[\w-]+$/)],
    deviceClass: ["device_class", 'a name such as "temperature"', isText(/^[a-z\d_]+$/)],
    unit: ["unit_of_measurement", 'text such as "°C"', isText(/\S/)],
    precision: [
      "suggested_display_precision",
      "a whole number, 0 or more",
      (places) => Number.isInteger(places) && Number(places) >= 0,
    ],
    stateClass: [
      "state_class",
      '"measurement", "total" or "total_increasing"',
      isText(/^(measurement|total|total_increasing)$/),
    ],
    min: ["min", "a number", Number.isFinite],
    max: ["max", "a number", Number.isFinite],
    step: ["step", "0.001 or more", (step) => Number.isFinite(step) && Number(step) >= 0.001],
  };

const OPTIONS_OF: Record<Platform, string[]> = {
  sensor: ["icon", "deviceClass", "unit", "precision", "stateClass"],
  binary_sensor: ["icon", "deviceClass"],
  switch: ["icon", "deviceClass"],
  number: ["icon", "deviceClass", "unit", "min", "max", "step"],
  select: ["icon"],
  button: ["icon", "deviceClass"],
};

/**
 * The id of a device or an entity: the one given, or else its name in the few characters that a
 * discovery topic may hold. Users' dashboards and history hang on it, so the rule must never change.
 */
export function idOf(name: unknown, given: unknown, caller: string): string {
  if (typeof name !== "string" || name.trim() === "") {
    throw new TypeError(`${caller} needs a name, but was given ${quote(name)}.`);
  }
  const id = given ?? name.normalize("NFKD").toLowerCase()
    .replace(/(?<=[a-z])\p{M}+/gu, "")
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "")
    .replace(/\P{ASCII}/gu, (letter) => `u${letter.codePointAt(0)!.toString(16)}`);
  if (typeof id === "string" && ID.test(id)) return id;
  throw new TypeError(
    `${caller} needs the option id for ${quote(name)}: up to 200 of a-z, A-Z, 0-9, _ and -` +
      (given === undefined ? "." : `, not ${quote(given)}.`),
  );
}

/** The topic that says whether the device's script is running. */
export function availabilityTopic(device: DeviceAddress): string {
  return `${device.topic}/availability`;
}

/** Checks an entity's name and options, and describes it. */
export function discoveryOf(
  device: DeviceAddress,
  platform: Platform,
  name: string,
  options: AnyEntityOptions,
): Discovery {
  const caller = `Home Assistant's ${platform.replace("_", " ")}`;
  checkOptions(options, ["id", ...OPTIONS_OF[platform]], caller);
  const id = idOf(name, options.id, caller);
  const node = `qth-yarp_${device.id}`;
  const stateTopic = `${device.topic}/${platform}/${id}`;
  const commandTopic = `${stateTopic}/set`;
  const config: Record<string, unknown> = {
    name,
    unique_id: `qth-yarp/${device.id}/${platform}/${id}`,
    device: { identifiers: [node], name: device.name },
    origin: { name: "qth-yarp" },
    availability_topic: availabilityTopic(device),
    qos: 1,
    ...platform === "button" ? {} : { state_topic: stateTopic },
    ...platform.endsWith("sensor") ? {} : { command_topic: commandTopic },
  };
  for (const [option, setting] of Object.entries(options)) {
    if (option === "id" || setting === undefined) continue;
    const [key, wanted, fits] = OPTIONS[option];
    if (!fits(setting)) {
      throw new TypeError(
        `The option ${option} of ${quote(name)} must be ${wanted}, but is ${quote(setting)}.`,
      );
    }
    config[key] = setting;
  }
  const configTopic = `${device.discoveryPrefix}/${platform}/${node}/${id}/config`;
  return { configTopic, stateTopic, commandTopic, config };
}
