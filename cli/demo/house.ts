/** A small simulated house, to try things on. */

import { coreOf, via } from "../../src/qth/client.ts";
import type { Behaviour } from "../../src/qth/registration.ts";
import type { Connector } from "../../src/mqtt/transport.ts";
import { getClock } from "../../src/time/clock.ts";
import { serviceClient } from "../broker/service_client.ts";

const OUTSIDE = 8;
const HEATER_WATTS = 2000;
const LIGHT_WATTS = 40;

/** Each topic of the house, with its behaviour and description. */
const TOPICS = {
  "house/temperature": ["PROPERTY-1:N", "Indoors, in °C. Heating raises it; an open window cools."],
  "house/outside-temperature": ["PROPERTY-1:N", "Outdoors, in °C."],
  "house/heating": ["PROPERTY-N:1", "Set to true to run the heating."],
  "house/window-open": ["PROPERTY-N:1", "Opens now and then, until you set it yourself."],
  "house/hall/motion": ["EVENT-1:N", "Someone walked through the hall."],
  "house/hall/light": ["PROPERTY-N:1", "Set to true to light the hall."],
  "house/meter/power": ["PROPERTY-1:N", "What the house draws, in watts."],
  "house/meter/pulse": ["EVENT-1:N", "One pulse for each watt-hour used."],
} satisfies Record<string, [Behaviour, string]>;

type DemoTopic = keyof typeof TOPICS;

/** A running house. */
export interface DemoHouse extends AsyncDisposable {
  close(): Promise<void>;
}

function tenths(celsius: number): number {
  return Math.round(celsius * 10) / 10;
}

/**
 * Starts the house, and resolves once its properties are on the broker. It does the same each time,
 * and moves on by one simulated second every `step` milliseconds.
 */
export async function startHouse(connect: Connector, step = 1000): Promise<DemoHouse> {
  const client = serviceClient("house", "A simulated house.", via(connect));
  const clock = getClock();
  /** The last value that each property was given, by the house or by anyone else. */
  const state = new Map<DemoTopic, unknown>();
  let [second, celsius, wattHours] = [0, 19, 0];
  let windowIsOurs = true;

  function set(topic: DemoTopic, value: unknown): void {
    if (state.get(topic) === value) return;
    state.set(topic, value);
    client.setProperty(topic, value);
  }

  function isOn(topic: DemoTopic): boolean {
    return state.get(topic) === true;
  }

  function simulate(): void {
    const outside = OUTSIDE + 2 * Math.sin(second / 60);
    const loss = (celsius - outside) * (isOn("house/window-open") ? 0.03 : 0.008);
    if (second > 0) celsius += (isOn("house/heating") ? 0.25 : 0) - loss;
    const fridge = second % 20 < 8 ? 90 : 0;
    const watts = 150 + fridge + (isOn("house/heating") ? HEATER_WATTS : 0) +
      (isOn("house/hall/light") ? LIGHT_WATTS : 0);
    set("house/temperature", tenths(celsius));
    set("house/outside-temperature", tenths(outside));
    set("house/meter/power", watts);
    if (windowIsOurs) set("house/window-open", second % 60 >= 50);
    if ([3, 5, 17].includes(second % 30)) client.sendEvent("house/hall/motion");
    for (wattHours += watts / 3600; wattHours >= 1; wattHours--) {
      client.sendEvent("house/meter/pulse");
    }
    second++;
    cancel = clock.after(step, simulate);
  }

  for (const [topic, [behaviour, description]] of Object.entries(TOPICS)) {
    client.register(topic, behaviour, description, {
      deleteOnUnregister: behaviour.startsWith("PROPERTY"),
    });
  }
  for (const topic of ["house/heating", "house/window-open", "house/hall/light"] as const) {
    set(topic, false);
    client.watchProperty(topic, (_, value) => {
      if (topic === "house/window-open" && value !== state.get(topic)) windowIsOurs = false;
      state.set(topic, value);
    });
  }
  let cancel: () => void;
  simulate();
  coreOf(client).onClose.add(() => cancel());
  await coreOf(client).settled();
  const close = (): Promise<void> => client.close();
  return { close, [Symbol.asyncDispose]: close };
}
