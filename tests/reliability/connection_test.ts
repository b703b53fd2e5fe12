import assert from "node:assert/strict";
import { makeCertificates } from "../support/certificates.ts";
import { tempFolder } from "../support/folder.ts";
import { freePort, startMosquitto } from "../support/mosquitto.ts";
import { Child } from "../support/process.ts";
import { findTool } from "../support/tools.ts";
import { until } from "../support/until.ts";
import { assertStates, guarantee, logged, printed } from "./rig.ts";

const SHOW_CONNECTED = `client.connected.onValueChanged((up) => console.log("connected", up));`;

guarantee("a broker that is down at start is retried, with a line per change", async (rig) => {
  await rig.broker.stop();
  const script = rig.start(`${SHOW_CONNECTED} setProperty("p", 1);`);
  await until(() => rig.proxy.connections.length >= 12);
  await rig.broker.start();
  await script.printed(/ready$/m);
  await (await rig.watch("p")).sees("p", "1");
  await rig.proxy.down();
  await logged(script, /Lost/);
  await rig.proxy.up();
  await logged(script, /Connected/, 2);
  await until(() => printed(script, "connected").length === 3);
  assert.deepEqual(printed(script, "connected"), ["true", "false", "true"]);
  assertStates(script, /Cannot reach .*127\.0\.0\.1:\d+/, /Connected/, /Lost/, /Connected/);
});

guarantee("a refused login is named, and no password is shown", async (rig) => {
  const file = rig.use(tempFolder({ passwords: "" })).at("passwords");
  await new Child(findTool("mosquitto_passwd")!, ["-b", file, "ann", "s3cret/@"]).finished();
  const broker = rig.use(await startMosquitto(`allow_anonymous false\npassword_file ${file}`));
  const url = (login: string) => ({ QTH_URL: `mqtt://${login}@127.0.0.1:${broker.port}` });
  const wrong = rig.start("", { env: url("ann:s3cret-not") });
  const anonymous = rig.start("", { env: broker.env });
  const right = [
    await rig.run("", { env: url("ann:s3cret%2F%40") }),
    await rig.run("", { env: { ...broker.env, QTH_USERNAME: "ann", QTH_PASSWORD: "s3cret/@" } }),
  ];
  await until(() => wrong.stderr && anonymous.stderr && broker.log.split("not authorised")[6]);
  assertStates(wrong, /refused the login of "ann"/);
  assertStates(anonymous, /refused the login without a user name/);
  for (const { stdout, stderr } of [wrong, ...right]) {
    assert.doesNotMatch(stdout + stderr, /s3cret/);
  }
}, { tools: ["mosquitto_passwd"] });

guarantee("a duplicate client id is named once, and the survivor recovers", async (rig) => {
  const options = { client: { makeClientIdUnique: false } };
  const [first, second] = [await rig.run("", options), rig.start("", options)];
  for (const script of [first, second]) await logged(script, /duplicate client id.*"subject"/);
  const [before, fights] = [first.stderr, rig.proxy.connections.length];
  await until(() => rig.proxy.connections.length >= fights + 4);
  // It may also report the messages that the shared session gave to the other.
  const states = (log: string) => log.split("\n").filter((line) => line.includes("mqtt://"));
  assert.deepEqual(states(first.stderr), states(before));
  await second.stop("SIGKILL");
  await until(() => /Connected/.test(first.stderr.slice(before.length)));
});

guarantee("a half-open link is noticed within two keepalives, and loses nothing", async (rig) => {
  const witness = await rig.watch("out");
  const script = await rig.run(`sendEvent("out", watchEvent("in"));`, { client: { keepalive: 2 } });
  // The worst moment is just after a ping has been answered.
  let answered = 0;
  rig.proxy.rule = ({ type }) => {
    if (type === "pingresp" && answered === 0) {
      answered = performance.now();
      queueMicrotask(() => rig.proxy.freeze());
    }
    return undefined;
  };
  await until(() => answered);
  await rig.broker.publish("in", "1");
  await witness.sees("out", "1");
  assert.ok(rig.proxy.connections[1] - answered < 4000);
  await logged(script, /Connected/, 2);
  assertStates(script, /Connected/, /Lost .* stopped answering/, /Connected/);
  assert.deepEqual(witness.payloads("out"), ["1"]);
});

guarantee("TLS is verified both ways, over TCP and WebSocket", async (rig) => {
  const { at } = rig.use(await makeCertificates());
  const tls = `cafile ${at("ca.crt")}\ncertfile ${at("server.crt")}\nkeyfile ${at("server.key")}`;
  const webSocket = "protocol websockets\nsocket_domain ipv4";
  const [mqtts, ws, wss] = [freePort(), freePort(), freePort()];
  const broker = rig.use(
    await startMosquitto([
      `listener ${mqtts} 127.0.0.1\n${tls}\nrequire_certificate true`,
      `listener ${ws} 127.0.0.1\n${webSocket}`,
      `listener ${wss} 127.0.0.1\n${webSocket}\n${tls}`,
    ].join("\n")),
  );
  const witness = rig.use(await broker.watch("out"));
  const trust = { QTH_CA_FILE: at("ca.crt") };
  const as = (name: string) => ({
    QTH_CERT_FILE: at(`${name}.crt`),
    QTH_KEY_FILE: at(`${name}.key`),
  });
  const QTH_URL = `mqtts://127.0.0.1:${mqtts}`;

  const accepted = [
    { QTH_URL, ...trust, ...as("client") },
    { QTH_URL: `ws://127.0.0.1:${ws}/mqtt` },
    { QTH_URL: `wss://127.0.0.1:${wss}`, ...trust },
  ];
  for (const [i, env] of accepted.entries()) {
    const script = await rig.run(`sendEvent("out", watchEvent("in"));`, { env });
    await broker.publish("in", `${i}`);
    await witness.sees("out", `${i}`);
    assert.equal(await script.stop(), 0);
    assertStates(script, /Connected .*MQTT 5/);
  }

  const refused: [Record<string, string>, RegExp][] = [
    [{ QTH_URL, ...as("client") }, /certificate of mqtts:.* is not trusted/],
    [{ QTH_URL: `wss://127.0.0.1:${wss}`, QTH_CA_FILE: at("other-ca.crt") }, /is not trusted/],
    [
      { QTH_URL: `mqtts://localhost:${mqtts}`, ...trust, ...as("client") },
      /not trusted.*localhost/,
    ],
    [{ QTH_URL, ...trust }, /wants a client certificate/],
    [{ QTH_URL, ...trust, ...as("stranger") }, /refused the client certificate .*stranger\.crt/],
  ];
  for (const [env, explanation] of refused) {
    const script = rig.start("", { env });
    await logged(script, /:\/\//);
    await script.stop("SIGKILL");
    assertStates(script, explanation);
  }
}, { tools: ["openssl"] });
