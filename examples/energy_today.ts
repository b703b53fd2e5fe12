// The energy used since midnight, from a meter's total, which may itself be reset.
import { getField, meter, runForever, setProperty } from "qth-yarp";

const total = getField("tele/meter/SENSOR", "ENERGY.Total", { as: "number" });

setProperty("energy/today-kwh", meter(total, { reset: "@daily" }).round(3));
await runForever();
