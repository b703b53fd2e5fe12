import { checkTopic } from "../mqtt/topics.ts";
import { Client, coreOf, openAvailabilityClient } from "../qth/client.ts";
import { getDefaultQthClient } from "../qth/default_client.ts";
import { checkOptions } from "../qth/options.ts";
import type { EventValue } from "../value/event_value.ts";
import { messageOf, quote } from "../value/printable.ts";
import { disposeAll, type Handle, handle, type Owner, scope } from "../value/scope.ts";
import { checkValue, type Value } from "../value/value.ts";
import { entityBindings } from "./home_assistant_bindings.ts";
import {
  availabilityTopic,
  type ClassedEntityOptions,
  type DeviceAddress,
  type Discovery,
  discoveryOf,
  type EntityOptions,
  idOf,
  type NumberEntityOptions,
  type SensorEntityOptions,
} from "./home_assistant_discovery.ts";
import {
  choiceSpelling,
  decodePress,
  encodeMeasurement,
  encodeReading,
  isChoice,
  numberSpelling,
  ON_OFF,
  type Spelling,
} from "./home_assistant_states.ts";

/** The options of {@linkcode homeAssistant}. */
export interface HomeAssistantOptions {
  /** Keeps the device and its history when its name changes. Default: made from the name. */
  id?: string;
  /** The start of the device's own topics. Default: `qth-yarp/` and the id. */
  topic?: string;
  /** As set in Home Assistant. Default: `"homeassistant"`. */
  discoveryPrefix?: string;
  /** The client to use. Default: that of `getDefaultQthClient()`. */
  qthClient?: Client;
}

/**
 * A device in Home Assistant. Each method adds an entity to it, and throws if the name is taken or
 * an argument is bad. Disposing of the device shows them all as unavailable.
 */
export interface HomeAssistantDevice extends Handle {
  /** Shows a number, a time or a short text. For an event, it shows the latest payload. */
  sensor(name: string, value: Value<unknown>, options?: SensorEntityOptions): void;
  /** Shows true or false. */
  binarySensor(name: string, value: Value<unknown>, options?: ClassedEntityOptions): void;
  /** Offers a switch, and gives its state. `initial` is for the very first start. Default: false. */
  switch(name: string, initial?: boolean, options?: ClassedEntityOptions): Value<boolean>;
  /** Offers a slider, and gives its state. `initial` is for the very first start. */
  number(name: string, initial: number, options: NumberEntityOptions): Value<number>;
  /** Offers a list, and gives the choice that is made. The very first start takes the first one. */
  select<const T extends string>(
    name: string,
    choices: readonly T[],
    options?: EntityOptions,
  ): Value<T>;
  /** Offers a button, and gives an event that fires when it is pressed. */
  button(name: string, options?: ClassedEntityOptions): EventValue<null>;
}

function addressOf(name: string, options: HomeAssistantOptions): DeviceAddress {
  checkOptions(options, ["id", "topic", "discoveryPrefix", "qthClient"], "homeAssistant");
  const id = idOf(name, options.id, "homeAssistant");
  const { topic = `qth-yarp/${id}`, discoveryPrefix = "homeassistant", qthClient } = options;
  checkTopic(topic);
  checkTopic(discoveryPrefix);
  if (qthClient !== undefined && !(qthClient instanceof Client)) {
    throw new TypeError(`The option qthClient must be a Client, but is ${quote(qthClient)}.`);
  }
  return { name, id, topic, discoveryPrefix };
}

/** Says that the device is online, on a connection whose will says otherwise, until disposed. */
function stayAvailable(client: Client, device: DeviceAddress): Handle {
  const topic = availabilityTopic(device);
  const witness = openAvailabilityClient(client, { topic, online: "online", offline: "offline" });
  return handle(() =>
    witness.close().then(() => coreOf(client).companions.delete(coreOf(witness)))
  );
}

/**
 * A device that Home Assistant finds by MQTT discovery. Its entities show Values on a dashboard, and
 * take commands from one. They show as unavailable while the script is not running.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperty, homeAssistant, NoValue, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const heating = homeAssistant("Heating");
 * heating.sensor("Flow", getProperty<number>("boiler/flow", NoValue), { unit: "°C" });
 * const holiday = heating.switch("Holiday");
 * await home.sendEvent("qth-yarp/heating/switch/holiday/set", "ON", { codec: "text" });
 * assert.equal(holiday.value, true);
 * ```
 *
 * @param name The device's name. Give each script a device of its own.
 * @param options See {@linkcode HomeAssistantOptions}.
 * @throws {TypeError} If the name or an option is bad.
 */
export function homeAssistant(
  name: string,
  options: HomeAssistantOptions = {},
): HomeAssistantDevice {
  const device = addressOf(name, options);
  const client = options.qthClient ?? getDefaultQthClient();
  const base = scope(() => {
    stayAvailable(client, device);
    return entityBindings(client, device.discoveryPrefix);
  });
  const bindings = base.result;
  const owned: Owner = [base];
  const taken = new Set<string>();

  function add<T>(entity: Discovery, bind: () => T): T {
    const { configTopic, config } = entity;
    if (owned.length === 0) throw new Error(`The device ${quote(name)} has been disposed.`);
    if (taken.has(configTopic)) {
      throw new TypeError(
        `The device ${quote(name)} already has an entity with the id of ${quote(config.name)}: ` +
          "give one of them another name, or the option id.",
      );
    }
    const made = scope(() => {
      taken.add(configTopic);
      handle(() => taken.delete(configTopic));
      bindings.announce(entity);
      return bind();
    });
    owned.push(made);
    return made.result;
  }

  function addControl<T>(entity: Discovery, spelling: Spelling<T>, initial: T): Value<T> {
    try {
      spelling.encode(initial);
    } catch (cause) {
      const what = `The initial state of ${quote(entity.config.name)}`;
      throw new TypeError(`${what} is bad: ${messageOf(cause)}.`, { cause });
    }
    return add(entity, () => bindings.control(entity, spelling, initial));
  }

  return {
    ...handle(() => disposeAll(owned)),

    sensor(name, value, options = {}) {
      const entity = discoveryOf(device, "sensor", name, options);
      checkValue(value, `The sensor ${quote(name)}`);
      const isNumeric = (options.unit ?? options.precision ?? options.stateClass) !== undefined;
      add(
        entity,
        () => bindings.show(entity, value, isNumeric ? encodeMeasurement : encodeReading),
      );
    },

    binarySensor(name, value, options = {}) {
      const entity = discoveryOf(device, "binary_sensor", name, options);
      checkValue(value, `The binary sensor ${quote(name)}`);
      add(entity, () => bindings.show(entity, value, ON_OFF.encode));
    },

    switch: (name, initial = false, options = {}) =>
      addControl(discoveryOf(device, "switch", name, options), ON_OFF, initial),

    number(name, initial, options) {
      const entity = discoveryOf(device, "number", name, options ?? {});
      if (!(options?.min < options?.max)) {
        throw new TypeError(`The number ${quote(name)} needs the options min and a greater max.`);
      }
      return addControl(entity, numberSpelling(options.min, options.max), initial);
    },

    select(name, choices, options = {}) {
      const entity = discoveryOf(device, "select", name, options);
      const listed = Array.isArray(choices) ? [...new Set(choices)] : [];
      if (listed.length === 0 || !listed.every(isChoice)) {
        throw new TypeError(
          `The select ${quote(name)} needs a list of short texts, none of them empty or "None", ` +
            `but was given ${quote(choices)}.`,
        );
      }
      entity.config.options = listed;
      return addControl(entity, choiceSpelling(listed), listed[0]);
    },

    button(name, options = {}) {
      const entity = discoveryOf(device, "button", name, options);
      return add(entity, () => bindings.commands(entity, decodePress));
    },
  };
}
