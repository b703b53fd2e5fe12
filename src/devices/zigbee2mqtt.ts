/** The topics of a Zigbee2MQTT bridge, from the lists of devices and groups that it retains. */

import { isPlainObject } from "../value/shape.ts";
import {
  addField,
  type PayloadField,
  type PayloadShape,
  shapeWith,
  type TopicDescription,
  widen,
} from "./topic_description.ts";
import { objectsIn, sentences, shapeOfExposes } from "./zigbee2mqtt_exposes.ts";

/** What the bridges on a broker say of their topics. */
export interface BridgeTopics {
  readonly topics: Map<string, TopicDescription>;
  /** Filters, with a `#` in the middle, that no command topic but those listed can match. */
  readonly closed: string[];
}

/** A device, or a group of them. */
interface Addressee {
  readonly name: unknown;
  readonly description: string;
  readonly exposes: unknown[];
  readonly scenes: boolean;
  readonly isUpdatable?: boolean;
}

/** Where a bridge whose base topic has one or two levels retains its lists. */
export const BRIDGE_LIST_FILTERS: readonly string[] = ["+", "+/+"].flatMap((base) => [
  `${base}/bridge/devices`,
  `${base}/bridge/groups`,
]);

/** Whether a topic's payload is one that {@linkcode describeBridges} reads. */
export function isBridgeList(topic: string): boolean {
  return /\/bridge\/(devices|groups)$/.test(topic);
}

/** Whether a topic may hold a bridge's configuration, of which not even the keys are to be shown. */
export function isConfiguration(topic: string): boolean {
  return /\/bridge\/(info|config|devices|groups|definitions|converters|extensions|health|request|response)(\/|$)/
    .test(topic);
}

/** Whether a topic announces an entity to Home Assistant. There are several for each device. */
export function isDiscovery(topic: string): boolean {
  return /^homeassistant\/.+\/config$/.test(topic);
}

function addresseesIn(deviceList: unknown, groupList: unknown): Addressee[] {
  const byAddress = new Map<unknown, unknown[]>();
  const devices = objectsIn(deviceList).filter(({ type }) => type !== "Coordinator");
  const single = devices.map((device): Addressee => {
    const { vendor, model, description, exposes, supports_ota } = isPlainObject(device.definition)
      ? device.definition
      : {} as Record<string, unknown>;
    byAddress.set(device.ieee_address, objectsIn(exposes));
    const product = [vendor, model].filter((part) => typeof part === "string").join(" ");
    return {
      name: device.friendly_name,
      description: sentences(device.description, description, product),
      exposes: objectsIn(exposes),
      isUpdatable: supports_ota === true,
      scenes: objectsIn(exposes).some(({ type }) => type === "light" || type === "switch"),
    };
  });
  const groups = objectsIn(groupList).map((group): Addressee => ({
    name: group.friendly_name,
    description: sentences(group.description, "A group"),
    exposes: objectsIn(group.members).flatMap((member) => byAddress.get(member.ieee_address) ?? []),
    scenes: true,
  }));
  return [...single, ...groups.filter(({ exposes }) => exposes.length > 0)];
}

function isOnlyNull({ types, fields, items }: PayloadShape): boolean {
  return types.size === 1 && types.has("null") && !fields && !items;
}

/** The bridge adds this to the state of a device whose firmware it can update. */
function firmwareUpdate(): PayloadField {
  const shape = { ...shapeWith(), entries: shapeWith(["unknown"]) };
  for (const name of ["state", "installed_version", "latest_version", "progress", "remaining"]) {
    const type = name === "state" ? "string" : "number";
    addField(shape, name, { shape: shapeWith([type, "null"]), optional: true });
  }
  return { shape, optional: true, description: "The state of a firmware update. Read-only." };
}

function stateOf(
  { exposes, isUpdatable }: Addressee,
  heard: PayloadShape | undefined,
): PayloadShape {
  const state = shapeOfExposes(exposes, "state");
  if (isUpdatable) addField(state, "update", firmwareUpdate());
  // Options add fields, such as last_seen, that no expose lists. A field that can only be set may be
  // published too, but only as null.
  for (const [name, field] of heard?.fields ?? []) {
    if (state.fields?.has(name) || isOnlyNull(field.shape)) continue;
    addField(state, name, { ...field, optional: true });
  }
  for (const field of state.fields?.values() ?? []) {
    field.readOnly = true;
    // A field that the device has not reported yet is published as null.
    widen(field.shape, shapeWith(["null"]));
  }
  return state;
}

function describeAddressee(
  base: string,
  addressee: Addressee,
  heard: (topic: string) => PayloadShape | undefined,
): [string, TopicDescription][] {
  const { name, description, exposes, scenes } = addressee;
  if (typeof name !== "string" || !/^[^+#\0]+$/.test(name)) return [];
  const topic = `${base}/${name}`;
  const set = shapeOfExposes(exposes, "set");
  const get = shapeOfExposes(exposes, "get");
  if (scenes && set.fields) {
    const description = "Recalls the scene that has this id.";
    addField(set, "scene_recall", { shape: shapeWith(["number"]), optional: true, description });
  }
  const topics: [string, TopicDescription][] = [
    [topic, { description, device: name, payload: stateOf(addressee, heard(topic)) }],
  ];
  // Of a device that is not supported nothing is known, so no command is ruled out.
  if (set.fields || exposes.length === 0) {
    topics.push([`${topic}/set`, { description: `Commands for ${name}.`, payload: set }]);
  }
  if (get.fields) {
    const description = `Asks ${name} to report the fields that are named.`;
    topics.push([`${topic}/get`, { description, payload: get }]);
  }
  return topics;
}

/**
 * Describes the devices and groups of every bridge, whatever its base topic. `lists` has the content
 * of each topic that {@linkcode isBridgeList} accepts, and `heard` the shape of a topic's payloads.
 */
export function describeBridges(
  lists: ReadonlyMap<string, unknown>,
  heard: (topic: string) => PayloadShape | undefined,
): BridgeTopics {
  const found: BridgeTopics = { topics: new Map(), closed: [] };
  for (const [topic, devices] of lists) {
    const base = topic.match(/^(.*)\/bridge\/devices$/s)?.[1];
    if (base === undefined || !objectsIn(devices).some((item) => "friendly_name" in item)) continue;
    found.closed.push(`${base}/#/set`);
    for (const addressee of addresseesIn(devices, lists.get(`${base}/bridge/groups`))) {
      for (const entry of describeAddressee(base, addressee, heard)) found.topics.set(...entry);
    }
  }
  return found;
}
