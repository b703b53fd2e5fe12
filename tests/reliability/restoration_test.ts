import assert from "node:assert/strict";
import { probe } from "../mqtt/probe.ts";
import { refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { guarantee, logged, printed, type Rig } from "./rig.ts";

const FIXED_ID = { makeClientIdUnique: false };
const REGISTRATION = "meta/clients/subject";
const OWNER = `
  const target = getProperty("home/target", 18, { register: true, description: "Wanted." });
  target.onValueChanged((n) => console.log("target", n));
  setProperty("home/double", target.mul(2), { register: true, description: "Twice that." });
  setProperty("home/online", true, { register: true, description: "Up.", onUnregister: false });
  watchEvent("ping").onValueChanged((n) => console.log("ping", n));`;
const OWNED = { "home/target": "21", "home/double": "42", "home/online": "true" };

/** Runs OWNER, and moves its target away from the initial value. */
async function startOwner(rig: Rig, client = {}) {
  const witness = await rig.watch("home/#", REGISTRATION);
  const script = await rig.run(OWNER, { client: { ...FIXED_ID, ...client } });
  await witness.sees("home/double", "36");
  await rig.broker.publish("home/target", "21", { retain: true });
  await witness.sees("home/double", "42");
  /** Checks that the script is subscribed, and has seen no change but that one. */
  const assertUndisturbed = async () => {
    await rig.broker.publish("ping", "1");
    await script.printed(/ping 1/);
    assert.deepEqual(printed(script, "target"), ["21"]);
    assert.deepEqual(await rig.broker.retained("home/#"), OWNED);
  };
  return { witness, script, assertUndisturbed };
}

for (const [protocol, rule] of [["5", undefined], ["3.1.1", refuseMqtt5]] as const) {
  guarantee(`all is back after an empty broker's return, on ${protocol}`, async (rig) => {
    if (rule) rig.proxy.rule = rule;
    const { script, assertUndisturbed } = await startOwner(rig, { sessionExpiry: 1 });
    await rig.proxy.down();
    await rig.broker.stop();
    await rig.broker.start();
    const witness = await rig.watch("home/#", REGISTRATION);
    await rig.proxy.up();
    await until(() => witness.messages.length >= 4, () => script.stderr);
    await assertUndisturbed();
    await witness.caughtUp();
    assert.deepEqual(witness.payloads("home/target"), ["21"]);
    const { topics } = JSON.parse(witness.payloads(REGISTRATION)[0]);
    assert.deepEqual(Object.keys(topics).sort(), Object.keys(OWNED).sort());
  });
}

/** Stops a process as its write of `topic` goes by, so that the answer has to wait for it. */
function stopAtWrite({ proxy }: Rig, topic: string, pid: number): void {
  proxy.rule = (packet) => {
    if (packet.from !== "client" || packet.topic !== topic) return undefined;
    proxy.rule = () => undefined;
    Deno.kill(pid, "SIGSTOP");
  };
}

const retainedAgain = ({ broker }: Rig, topic: string) =>
  until(async () => (await broker.retained(topic))[topic], `${topic} to be put back`);

guarantee("a change that is read along with the answer to our write is put back", async (rig) => {
  const witness = await rig.watch("home/target");
  const script = rig.start(
    `getProperty("home/target", 18, { register: true, description: "Wanted.", qos: 1 })
       .onValueChanged((n) => console.log("target", n));`,
  );
  stopAtWrite(rig, "home/target", script.pid);
  await witness.sees("home/target", "18");
  await rig.broker.publish("home/target", "21", { retain: true });
  await witness.caughtUp();
  Deno.kill(script.pid, "SIGCONT");
  await script.printed(/target 21/);
  await rig.broker.stop();
  await rig.broker.start();
  assert.equal(await retainedAgain(rig, "home/target"), "21");
});

for (const register of [false, true]) {
  const kind = register ? "a registered" : "an unregistered";
  guarantee(`${kind} write is put back if its script sleeps through a restart`, async (rig) => {
    const witness = await rig.watch("home/level");
    const script = await rig.run(
      `const level = new Value(1);
       setProperty("home/level", level, { register: ${register}, description: "Up.", qos: 1 });
       watchEvent("go").onValueChanged(() => level.value = 2);
       console.log("pid", Deno.pid);`,
    );
    const pid = Number(printed(script, "pid"));
    await witness.sees("home/level", "1");
    stopAtWrite(rig, "home/level", pid);
    await rig.broker.publish("go", "null");
    await witness.sees("home/level", "2");
    await witness.caughtUp();
    await rig.broker.stop();
    await rig.broker.start();
    // A sandboxed script has a host, which stays awake and reconnects for it.
    if (pid !== script.pid) await logged(script, /Connected/, 2);
    await rig.broker.retained("#"); // A few round trips, in which a host can also sync.
    Deno.kill(pid, "SIGCONT");
    assert.equal(await retainedAgain(rig, "home/level"), "2");
  });
}

guarantee("a cut shorter than the will delay triggers no unregister action", async (rig) => {
  await rig.registrar();
  const { witness, script, assertUndisturbed } = await startOwner(rig);
  const otherLink = rig.use(await startProxy(rig.broker));
  await rig.use(probe(otherLink.options, { willTopic: "other" })).online();
  const wills = await rig.watch("other");
  await rig.proxy.down();
  await logged(script, /Lost/);
  await rig.proxy.up();
  await logged(script, /Connected/, 2);
  // A client that is cut off later, for good, shows when the will would have been sent.
  await otherLink.down();
  await wills.sees("other", "");
  await otherLink.up();
  await assertUndisturbed();
  await witness.caughtUp();
  assert.deepEqual(witness.messages.filter(({ payload }) => ["", "false"].includes(payload)), []);
});

guarantee("a longer cut is a departure, and is undone on return", async (rig) => {
  await rig.registrar();
  const { witness, assertUndisturbed } = await startOwner(rig, { willDelay: 1 });
  await rig.proxy.down();
  await witness.sees(REGISTRATION, "");
  for (const topic of ["home/target", "home/double"]) await witness.sees(topic, "");
  await witness.sees("home/online", "false");
  await rig.proxy.up();
  await until(() =>
    Object.entries(OWNED).every(([t, last]) => witness.payloads(t).at(-1) === last)
  );
  await assertUndisturbed();
  assert.notEqual(witness.payloads(REGISTRATION).at(-1), "");
});

guarantee("a registrar's late deletion is undone", async (rig) => {
  const registrarLink = rig.use(await startProxy(rig.broker));
  await rig.registrar(registrarLink);
  const { witness, script, assertUndisturbed } = await startOwner(rig, { willDelay: 0 });
  // The registrar hears of the departure, and its actions are stuck until the script is back.
  let acted = false;
  registrarLink.rule = ({ from, topic }) =>
    from === "client" && (acted ||= /^home\//.test(`${topic}`)) && "drop";
  const registrations = witness.payloads(REGISTRATION).length;
  await rig.proxy.down();
  await until(() => acted);
  await rig.proxy.up();
  await until(
    () => witness.payloads(REGISTRATION).length >= registrations + 2,
    () => script.stderr,
  );
  await witness.caughtUp();

  registrarLink.rule = () => undefined;
  registrarLink.cut();
  await witness.sees("home/target", "");
  await witness.sees("home/double", "");
  await witness.sees("home/online", "false");
  await until(() =>
    Object.entries(OWNED).every(([t, last]) => witness.payloads(t).at(-1) === last)
  );
  await assertUndisturbed();
});

guarantee("a replay fires nothing, and a vanished property becomes NoValue", async (rig) => {
  for (const topic of ["steady", "bell", "brief"]) {
    await rig.broker.publish(topic, "1", { retain: true });
  }
  const script = await rig.run(
    `for (const topic of ["steady", "brief"]) {
       getProperty(topic, NoValue).onValueChanged((v) => console.log(topic, v === NoValue ? "-" : v));
     }
     watchEvent("bell").onValueChanged((n) => console.log("rang", n));`,
    { client: { sessionExpiry: 0 } },
  );
  await rig.proxy.down();
  await rig.broker.publish("brief", "", { retain: true });
  await rig.proxy.up();
  await script.printed(/brief -/);
  await rig.broker.publish("bell", "2");
  await script.printed(/rang 2/);
  assert.deepEqual(["steady", "brief", "rang"].map((label) => printed(script, label)), [
    ["1"],
    ["1", "-"],
    ["2"],
  ]);
});

guarantee("restoring does not wait behind the events that queued up offline", async (rig) => {
  const script = await rig.run(
    `setProperty("home/online", true, { register: true, description: "Up." });
     client.connected.onValueChanged((up) => {
       for (let i = 0; !up && i < 5000; i++) client.sendEvent("home/event", i);
       if (!up) console.log("queued");
     });`,
    { client: FIXED_ID },
  );
  await until(async () => (await rig.broker.retained("home/online"))["home/online"]);
  await rig.proxy.down();
  await script.printed(/queued/);
  await rig.broker.stop();
  await rig.broker.start();
  const witness = await rig.watch("home/#", REGISTRATION);
  await rig.proxy.up();
  await witness.sees("home/event", "4999");
  const early = witness.messages.slice(0, 2500).map(({ topic }) => topic);
  assert.deepEqual([early.includes(REGISTRATION), early.includes("home/online")], [true, true]);
  assert.deepEqual(witness.payloads("home/event"), Array.from({ length: 5000 }, (_, i) => `${i}`));
}, { config: "max_queued_messages 0" }); // The witness may fall behind.
