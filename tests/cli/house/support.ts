import { declarations } from "../../../cli/house/declarations.ts";
import { startSurvey } from "../../../cli/house/survey.ts";

/** A topic, its JSON content or its bytes, and whether it is retained, which is the default. */
export type Sample = readonly [topic: string, content: unknown, retained?: boolean];

export function houseOf(samples: readonly Sample[]) {
  const survey = startSurvey();
  for (const [topic, content, retained = true] of samples) {
    const payload = content instanceof Uint8Array ? content : bytes(JSON.stringify(content));
    survey.hear(topic, payload, retained);
  }
  return survey.house();
}

export const typesOf = (samples: readonly Sample[]) => declarations(houseOf(samples));
export const bytes = (text: string) => new TextEncoder().encode(text);

const field = (type: string, property: string, access: number, more = {}) => ({
  type,
  name: property,
  property,
  access,
  ...more,
});

const device = (name: string, ...exposes: object[]) => ({
  friendly_name: name,
  ieee_address: `address of ${name}`,
  type: "Router",
  definition: { vendor: "Acme", model: "M1", description: "A device", exposes },
});

/** A small house with a topic of each kind. */
export const HOUSE: Sample[] = [
  ["zigbee2mqtt/bridge/devices", [
    { friendly_name: "Coordinator", type: "Coordinator" },
    device(
      "bath",
      field("numeric", "humidity", 1, { unit: "%", value_min: 0, value_max: 100 }),
      field("numeric", "battery", 1),
    ),
    device("door", field("binary", "contact", 1, { value_on: false, value_off: true })),
    device("remote", field("enum", "action", 1, { values: ["single", "double"] })),
    device("loft/lamp", {
      type: "light",
      features: [
        field("binary", "state", 7, { value_on: "ON", value_off: "OFF", value_toggle: "TOGGLE" }),
        field("numeric", "brightness", 7),
        field("composite", "color", 7, { name: "color_xy", features: [field("numeric", "x", 7)] }),
      ],
    }, field("numeric", "power", 1)),
  ]],
  ["zigbee2mqtt/bridge/groups", [
    { friendly_name: "upstairs", members: [{ ieee_address: "address of loft/lamp" }] },
  ]],
  ["house/temperature", 19],
  ["house/mode", "away"],
  ["tele/plug/SENSOR", { ENERGY: { Power: 40, Phases: [1, 2] }, "a.b": true }, false],
  ["stat/plug/POWER", bytes("ON")],
  ["meta/clients/porch-0A1B2C3D", {
    description: null,
    topics: { "porch/bell": { behaviour: "EVENT-N:1", description: "Rings the bell." } },
  }],
];
