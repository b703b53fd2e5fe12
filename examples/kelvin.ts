// Keeps a copy of a Celsius property in kelvin.
import { getProperty, runForever, setProperty } from "qth-yarp";

const celsius = getProperty("house/temperature", 19);
setProperty("house/temperature-in-kelvin", celsius.add(273.15), {
  register: true,
  description: "Current temperature in kelvin.",
});
await runForever();
