// A burglar alarm, with 30 seconds to leave and 30 to disarm it after coming in.
import {
  filter,
  getField,
  runForever,
  sendCommand,
  setProperty,
  stateMachine,
  watchEvent,
} from "qth-yarp";

const open = getField("zigbee2mqtt/door", "contact", { as: "boolean" }).not();
const command = watchEvent("alarm/set");
const [arm, disarm] = ["arm", "disarm"].map((word) => filter(command, (said) => said === word));

const state = stateMachine("disarmed", {
  disarmed: { arming: arm },
  arming: { disarmed: disarm, armed: { after: "30s" } },
  armed: { disarmed: disarm, pending: open },
  pending: { disarmed: disarm, triggered: { after: "30s" } },
  triggered: { disarmed: disarm },
});

setProperty("alarm/state", state);
sendCommand("cmnd/siren/POWER", state.eq("triggered"), { codec: { on: "ON", off: "OFF" } });
await runForever();
