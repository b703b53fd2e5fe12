// Lights the hall while the sun is down, until nobody has moved for a while.
import { getProperty, hold, noRepeat, runForever, setProperty, sun, watchEvent } from "qth-yarp";

const timeout = getProperty("hall/light-timeout", "5m", {
  register: true,
  description: 'How long the light stays on after the last motion, such as "90s".',
  keepExisting: true,
  deleteOnUnregister: false,
});
const occupied = hold(watchEvent("hall/motion"), timeout);
const { isUp } = sun(51.5, -0.1);

setProperty("hall/light", noRepeat(occupied.and(isUp.not())));
await runForever();
