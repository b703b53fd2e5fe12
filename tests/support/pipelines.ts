/** Random pipelines of every combinator. All contents and payloads are small whole numbers. */

import * as y from "../../mod.ts";
import * as fc from "./fast_check.ts";

type V = y.Value<number>;

/** What a line can be made of: two states, two events, and a small constant that may be edited. */
interface Parts {
  a: V;
  b: V;
  e: V;
  f: V;
  n: number;
}

const odd = (v: V) => v.map((x) => x % 2 === 1);
const number = (v: y.Value<boolean>) => v.map(Number);
const total = (list: y.Value<number[]>) =>
  list.map((all) => all.reduce((sum, x, i) => (sum + x * (i + 1)) % 97, all.length));
const small = (v: V) => v.map((x) => Math.abs(Math.round(x * 10)) % 97);

/** A user's own node, made through the public API alone. */
function highest(source: V): V {
  const memory = { record: -1 };
  return y.stateful([source], (node) => {
    if (node.changeOf(source) === "initial") memory.record = -1;
    const reading = node.read(source);
    if (reading !== y.NoValue) memory.record = Math.max(memory.record, reading);
    node.set(memory.record + 1);
  }, { name: "highest", memory });
}

/** The lines that give a state. */
export const STATES = {
  map: ({ a, n }: Parts) => a.map((x) => (x * 3 + n) % 97),
  add: ({ a, b }: Parts) => a.add(b).mod(97),
  addEvent: ({ a, e }: Parts) => a.add(e).mod(97),
  choose: ({ a, b, n }: Parts) => y.computed((get) => get(a) % 2 ? get(b) + n : get(a)),
  replaceNoValue: ({ a }: Parts) => y.replaceNoValue(a, 7),
  persistent: ({ e }: Parts) => y.makePersistent(e, 0),
  count: ({ e }: Parts) => y.scan(e, (sum, x) => (sum + x + 1) % 97, 0),
  fold: ({ a }: Parts) => y.scan(a, (sum, x) => (sum + x + 1) % 97, 0),
  window: ({ a, n }: Parts) => total(y.window(a, n)),
  windowOfEvents: ({ e, n }: Parts) => total(y.window(e, n)),
  mean: ({ a, n }: Parts) => small(y.mean(y.window(a, n))),
  timeWindow: ({ a, n }: Parts) => total(y.timeWindow(a, n * 7)),
  timeWindowOfEvents: ({ e, n }: Parts) => total(y.timeWindow(e, n * 7)),
  noRepeat: ({ a }: Parts) => y.noRepeat(a),
  filter: ({ a }: Parts) => y.filter(a, (x) => x % 3 > 0),
  merge: ({ a, b }: Parts) => y.merge(a, b),
  hysteresis: ({ a, n }: Parts) => number(y.hysteresis(a.mod(10), n, n + 2)),
  delay: ({ a, n }: Parts) => y.delay(a, n * 3),
  debounce: ({ a, n }: Parts) => y.debounce(a, n * 3),
  rateLimit: ({ a, n }: Parts) => y.rateLimit(a, n * 3),
  hold: ({ e, n }: Parts) => number(y.hold(e, n * 5)),
  holdForLiveDuration: ({ e, a }: Parts) => number(y.hold(e, y.replaceNoValue(a, 1).add(1))),
  heldFor: ({ a, n }: Parts) => number(y.heldFor(odd(a), n * 5)),
  offDelay: ({ a, n }: Parts) => number(y.offDelay(odd(a), n * 5)),
  staleAfter: ({ a, n }: Parts) => y.staleAfter(a, n * 9),
  latch: ({ e, a }: Parts) => number(y.latch(e, odd(a))),
  meter: ({ a }: Parts) => small(y.meter(a)),
  derivative: ({ a }: Parts) => small(y.derivative(a, { per: "10s" })),
  integral: ({ a }: Parts) => small(y.integral(a, { per: "10s" })),
  timeMean: ({ a, n }: Parts) => small(y.timeMean(a, n * 7)),
  mapAsync: ({ a }: Parts) => y.mapAsync(a, (x) => Promise.resolve(x + 1)),
  machine: ({ e, f, n }: Parts) =>
    y.stateMachine("a", { a: { bb: e }, bb: { a: f, ccc: { after: n * 5 } }, ccc: { a: e } })
      .map((state) => state.length),
  highest: ({ a }: Parts) => highest(a),
};

/** The lines that give an event. */
export const EVENTS = {
  mapEvent: ({ e, n }: Parts) => e.map((x) => (x * 3 + n) % 97),
  sample: ({ a, e }: Parts) => y.sample(a, e),
  sampleOnChange: ({ a, b }: Parts) => y.sample(a, b),
  formula: ({ a, e }: Parts) => y.computed((get) => (get(e) + get(a)) % 97),
  guarded: ({ a, e }: Parts) => y.computed((get) => get(a) % 2 ? get(e) : y.NoValue),
  both: ({ e, f }: Parts) => y.computed((get) => (get(e) + get(f)) % 97),
  instantaneousAdd: ({ a, e }: Parts) => y.instantaneousAdd(a, e).map((x) => x % 97),
  instantaneous: ({ a }: Parts) => y.makeInstantaneous(a),
  risingEdge: ({ a }: Parts) => number(y.risingEdge(odd(a))),
  fallingEdge: ({ a }: Parts) => number(y.fallingEdge(odd(a))),
  when: ({ a, e }: Parts) => y.when(e, odd(a)),
  mergeEvents: ({ e, f }: Parts) => y.merge(e, f),
  filterEvents: ({ e }: Parts) => y.filter(e, (x) => x % 3 > 0),
  noRepeatEvents: ({ e }: Parts) => y.noRepeat(e),
  delayEvents: ({ e, n }: Parts) => y.delay(e, n * 3),
  debounceEvents: ({ e, n }: Parts) => y.debounce(e, n * 3),
  rateLimitEvents: ({ e, n }: Parts) => y.rateLimit(e, n * 3),
  cooldown: ({ e, n }: Parts) => y.cooldown(e, n * 3),
  every: ({ a, n }: Parts) => y.every(n * 5, { while: odd(a), max: 2 }),
};

export type Operation = keyof typeof STATES | keyof typeof EVENTS;

/** One line of a script. `inputs` pick among the Values made before it. */
export interface Line {
  op: Operation;
  inputs: [number, number, number, number];
  n: number;
}

/** Scripts of up to `most` lines, with every operation but those left out. */
export function scripts(most: number, without: Operation[] = []): fc.Arbitrary<Line[]> {
  const all = Object.keys({ ...STATES, ...EVENTS }) as Operation[];
  const op = fc.constantFrom(...all.filter((name) => !without.includes(name)));
  const pick = fc.nat(40);
  const line = { op, inputs: fc.tuple(pick, pick, pick, pick), n: fc.integer({ min: 1, max: 4 }) };
  return fc.array(fc.record(line), { minLength: 1, maxLength: most, size: "max" });
}

/** The Values that lines can be made of. Each line adds its own. */
export interface Pool {
  states: V[];
  events: V[];
}

/** Makes a line's Value. It favours the newest inputs, so that pipelines grow deep. */
export function build({ op, inputs, n }: Line, { states, events }: Pool): V {
  const from = (pool: V[], pick: number) => pool.at(-1 - pick % pool.length)!;
  const [a, b] = [from(states, inputs[0]), from(states, inputs[1])];
  const [e, f] = [from(events, inputs[2]), from(events, inputs[3])];
  const value = { ...STATES, ...EVENTS }[op]({ a, b, e, f, n });
  (op in STATES ? states : events).push(value);
  return value;
}
