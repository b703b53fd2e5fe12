import assert from "node:assert/strict";
import { didYouMean, fieldsOf } from "../../../cli/house/lookup.ts";
import { assertProblems } from "../check/support.ts";
import { bytes, HOUSE, houseOf, type Sample, typesOf } from "./support.ts";
import * as fc from "../../support/fast_check.ts";

/** The type that samples on one topic are given, on one line. */
function typeOf(contents: unknown[], retained = true): string {
  const text = typesOf(contents.map((content) => ["t", content, retained]));
  return text.match(/"t": ([^]*);\n {2}}\n}\n$/)![1].replace(/\s+/g, " ");
}

Deno.test("a topic's type allows all its samples", () => {
  assert.equal(typeOf([1, "a", null, true]), "boolean | number | string | null");
  assert.equal(typeOf([null]), "unknown");
  assert.equal(typeOf([bytes("NaN")]), "number");
  assert.equal(typeOf([[], [[1]]]), "Array<Array<number>>");
  assert.equal(typeOf([{ a: 1, b: 1 }, { b: null }]), "{ a?: number; b: number | null; }");
  assert.equal(typeOf([{ a: 1 }], false), "{ a?: number; }");
  assert.equal(typeOf([bytes("ON"), new Uint8Array([0xff])]), "Uint8Array");
  assert.equal(typeOf([bytes("")], false), "unknown");
});

Deno.test("keys that are data are not shown", () => {
  for (const key of ["2026-01-01T00:00", "0x00158d", "a4:c1:38:00:11:22", "ann@example.org"]) {
    assert.equal(typeOf([{ [key]: 1 }]), "Record<string, number>");
  }
  const many = Array.from({ length: 300 }, (_, i) => ({ [`k${i}`]: i }));
  assert.equal(typeOf(many), "Record<string, number>");
  assert.equal(typeOf([Object.assign({}, ...many)]), "Record<string, number>");
});

Deno.test("the types hold no content, and do not depend on the order of messages", async () => {
  const content = fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("SECRET", 987654, true, null),
      fc.array(tie("any"), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom("a", "b", "__proto__", "987654"), tie("any")),
    ),
  })).any;
  const samples = fc.array(fc.tuple(fc.constantFrom("x", "y/z", "zigbee2mqtt/bath"), content));
  await fc.assert(fc.property(samples, (heard) => {
    const text = typesOf([...HOUSE, ...heard]);
    assert.doesNotMatch(text, /SECRET|987654/);
    assert.equal(typesOf([...heard.toReversed(), ...HOUSE.toReversed(), ...heard]), text);
  }));
});

Deno.test("a bridge's configuration, discovery messages and Qth's own topics stay out", () => {
  const text = typesOf([
    ["home/z2m/bridge/info", { config: { network_key: [1] } }],
    ["homeassistant/sensor/x/config", { name: "x" }],
    ["meta/ls/shed/", {
      door: [{ behaviour: "PROPERTY-1:N", description: "Open?", on_unregister: false }],
      sub: [{ behaviour: "DIRECTORY", description: "A subdirectory.", client_id: null }],
    }],
    ["meta/clients/broken", bytes("{")],
    ["deleted", bytes("")],
  ]);
  assert.deepEqual(text.match(/^ {4}\S.*/gm), [
    '    "home/z2m/bridge/info": unknown;',
    "    /** Open? */",
    '    "shed/door": boolean;',
  ]);
});

Deno.test("a field's comment gives its unit, its range and whether it can be set", () => {
  const text = typesOf(HOUSE);
  assert.match(text, /Unit: %\. Range: from 0 to 100\. Read-only\. \*\/\s+readonly humidity\?/);
  assert.match(text, /Settable\. \*\/\s+readonly state\?: "OFF" \| "ON" \| null;/);
  assert.match(text, /^ +state\?: "OFF" \| "ON" \| "TOGGLE";/m);
});

Deno.test("fields are listed by path, and a near miss finds its name", () => {
  const house = houseOf(HOUSE);
  const paths = [...fieldsOf(house, "tele/plug/SENSOR").keys()];
  assert.deepEqual(paths, ["ENERGY", "ENERGY.Phases", "ENERGY.Power"]);
  assert.equal(didYouMean("energy.powr", paths), "ENERGY.Power");
  assert.equal(didYouMean("zigbee2mqtt/baht", house.topics.keys()), "zigbee2mqtt/bath");
  assert.equal(didYouMean("zigbee2mqtt/bath", house.topics.keys()), undefined);
  assert.equal(didYouMean("garage/door", house.topics.keys()), undefined);
  assert.equal(house.topics.get("zigbee2mqtt/loft/lamp")?.device, "loft/lamp");
});

Deno.test("text from the broker stays inside its string or comment, however malformed", async () => {
  const awkward = fc.array(
    fc.constantFrom(
      ...[
        "*/",
        "*",
        "/",
        '"',
        "\\",
        "\n",
        "\r",
        "\u2028",
        "\u202e",
        "\x1b",
        "\ud800",
        "`",
        "${",
        "}",
      ],
      ...["@ts-nocheck", "@import x from 'y'", "new", "__proto__", "constructor", "; boom();", " "],
    ),
    { minLength: 1, maxLength: 5 },
  ).map((parts) => parts.join(""));
  const junk = fc.oneof(awkward, fc.jsonValue({ maxDepth: 1 }), fc.constant({ toString: 1 }));
  const expose = fc.letrec((tie) => ({
    one: fc.record({
      type: fc.oneof(
        fc.constantFrom("enum", "binary", "numeric", "composite", "list", "light"),
        junk,
      ),
      property: fc.oneof(awkward, junk),
      name: junk,
      access: fc.oneof(fc.nat(7), junk),
      description: junk,
      unit: junk,
      value_on: junk,
      value_min: junk,
      values: fc.array(junk, { maxLength: 3 }),
      presets: fc.array(fc.record({ name: junk }), { maxLength: 2 }),
      item_type: fc.oneof({ maxDepth: 2 }, junk, tie("one")),
      features: fc.oneof({ maxDepth: 2 }, junk, fc.array(tie("one"), { maxLength: 2 })),
    }, { requiredKeys: ["type"] }),
  })).one;
  const devices = await fc.sample(
    fc.record({
      friendly_name: awkward,
      description: junk,
      definition: fc.record({ vendor: junk, exposes: fc.array(expose, { maxLength: 4 }) }),
    }),
    { numRuns: 150 },
  );
  const samples = (await fc.sample(awkward, { numRuns: 150 })).flatMap((text, i): Sample[] => [
    [`t/${text}`, { [text]: { [text]: 1 } }],
    [`meta/clients/${i}`, {
      topics: { [`r/${i}`]: { behaviour: "EVENT-1:N", description: text } },
    }],
  ]);
  const text = typesOf([["z/bridge/devices", devices], ...samples]);
  assert.doesNotMatch(text.replaceAll("\n", ""), /[\p{Cc}\p{Cs}\u2028\u202e]/u);
  const code = text.replace(/^\/\/.*|\/\*\*.*?\*\/|"(?:[^"\\\n]|\\.)*"/gm, "");
  assert.doesNotMatch(code, /[^\w\s$?:;{}<>|,[\].+-]/);
  return assertProblems({
    "topics.ts": text.replaceAll("//!", "//"),
    "a.ts": `import "./topics.ts";
      import { watchEvent } from "qth-yarp";
      watchEvent("r/149");
      watchEvent("r/150"); //! no topic`,
  }, ["a.ts"]);
});
