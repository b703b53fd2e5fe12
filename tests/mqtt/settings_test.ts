import assert from "node:assert/strict";
import { resolveSettings } from "../../src/mqtt/settings.ts";
import type { ConnectionOptions } from "../../src/mqtt/transport.ts";

type Variables = Record<string, string>;

function resolve(options: ConnectionOptions, variables: Variables = {}) {
  return resolveSettings(options, (name) => variables[name]);
}

Deno.test("with nothing set, the broker is the local one and counts as not configured", () => {
  const settings = resolve({}, { QTH_HOST: "", QTH_URL: "", QTH_USERNAME: "ann" });
  const { address, configured, keepalive, willDelay, sessionExpiry, queueLimit } = settings;
  assert.deepEqual([address, configured], ["mqtt://localhost:1883", false]);
  assert.deepEqual([keepalive, willDelay, sessionExpiry, queueLimit], [10, 3, 10, 100_000]);
});

Deno.test("options win over QTH_URL, which wins over QTH_HOST and QTH_PORT", () => {
  const QTH_URL = "wss://ann:pw@hub/mqtt?token=t";
  const cases: [ConnectionOptions, Variables, string][] = [
    [{}, { QTH_HOST: " Hub ", QTH_PORT: "1884\r" }, "mqtt://hub:1884"],
    [{}, { QTH_URL, QTH_HOST: "other", QTH_PORT: "bad" }, "wss://hub:443/mqtt"],
    [{ host: "::1" }, { QTH_URL }, "mqtt://[::1]:1883"],
    [{ port: 9 }, { QTH_URL, QTH_HOST: "other" }, "mqtt://other:9"],
    [{ url: "mqtt://[::1]:9/" }, { QTH_URL, QTH_CA_FILE: "ca.crt" }, "mqtt://[::1]:9"],
    [{}, { QTH_HOST: "hub", QTH_CA_FILE: "ca.crt" }, "mqtts://hub:8883"],
  ];
  for (const [options, variables, address] of cases) {
    const settings = resolve(options, variables);
    assert.deepEqual([settings.address, settings.configured], [address, true]);
  }
  assert.equal(resolve({ host: "other" }, { QTH_URL }).password, undefined);
  assert.equal(resolve({}, { QTH_URL }).path, "/mqtt?token=t");
});

Deno.test("a login comes from the options, then the URL, then the variables", () => {
  const variables = { QTH_URL: "mqtt://a%40b:p%2Fw@hub", QTH_USERNAME: "u", QTH_PASSWORD: "v" };
  const login = (options: ConnectionOptions) => {
    const { username, password } = resolve(options, variables);
    return [username, password];
  };
  assert.deepEqual(login({}), ["a@b", "p/w"]);
  assert.deepEqual(login({ password: "o" }), ["a@b", "o"]);
  assert.deepEqual(login({ url: "mqtt://hub" }), ["u", "v"]);
});

Deno.test("times round up to seconds, and the will delay and session expiry follow each other", () => {
  const times = (options: ConnectionOptions) => {
    const { keepalive, willDelay, sessionExpiry } = resolve(options);
    return [keepalive, willDelay, sessionExpiry];
  };
  assert.deepEqual(times({ keepalive: "1500ms", willDelay: "1m" }), [2, 60, 60]);
  assert.deepEqual(times({ sessionExpiry: 0 }), [10, 0, 0]);
});

Deno.test("a bad setting is named with what to change, and never with a password", () => {
  const cases: [ConnectionOptions, Variables, RegExp][] = [
    [{}, { QTH_PORT: "18x3" }, /^QTH_PORT must be a whole number from 1 to 65535, but is "18x3"/],
    [{}, { QTH_PORT: "65536" }, /QTH_PORT must be/],
    [{ port: 0 }, {}, /The option port must be/],
    [{ port: 1.5 }, {}, /The option port must be/],
    [{}, { QTH_HOST: "hub:1883" }, /QTH_HOST must be a host name .* give the port separately/],
    [{ host: "mqtt://ann:s3cret@hub" }, {}, /The option host must be/],
    [{ host: "" }, {}, /The option host must be/],
    [{ host: "hub", url: "mqtt://ann:s3cret@hub" }, {}, /not both/],
    [{}, { QTH_URL: "hub:1883" }, /QTH_URL must be an mqtt, mqtts, ws or wss URL/],
    [{}, { QTH_URL: "http://ann:s3cret@hub?key=s3cret" }, /but is "http:\/\/…@hub\?…"/],
    [{}, { QTH_URL: "mqtt://ann:s3cret@hub:99999" }, /port up to 65535/],
    [{}, { QTH_URL: "mqtt://ann:s3cret@hub:0" }, /The port in .* must be/],
    [{}, { QTH_URL: "ws://ann:12/s3cret@hub" }, /percent-encoded/],
    [{}, { QTH_URL: "mqtt://ann:s3cret" }, /QTH_URL must be/],
    [{}, { QTH_URL: "mqtt://ann:s3cret%@hub" }, /write it as %25/],
    [{}, { QTH_URL: "mqtt://ann:s3cret@hub", QTH_CA_FILE: "ca" }, /write mqtts:\/\/ instead/],
    [{ certFile: "me.crt" }, {}, /needs both certFile .* and keyFile/],
    [{ password: "s3cret" }, {}, /needs a user name/],
    [{ username: "ann", password: ["s3cret"] as never }, {}, /password must be text/],
    [{ username: "ann", password: "s3cret".repeat(11_000) }, {}, /password is over .* 65,535/],
    [{ keepalive: 0 }, {}, /keepalive must be from 1 to 65535 seconds/],
    [{ sessionExpiry: "soon" }, {}, /sessionExpiry must be seconds/],
    [{ willDelay: 5, sessionExpiry: 2 }, {}, /must not be longer than sessionExpiry/],
    [{ queueLimit: -1 }, {}, /queueLimit must be a whole number/],
  ];
  for (const [options, variables, pattern] of cases) {
    assert.throws(() => resolve(options, variables), ({ message }: Error) => {
      assert.match(message, pattern);
      return !message.includes("s3cret");
    });
  }
});
