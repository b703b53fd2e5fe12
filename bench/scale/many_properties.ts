/** As many Kelvin relays as QTH_BENCH_COUNT says, each with a registered property. */

import { getProperty, runForever, setProperty } from "../../mod.ts";

for (let i = 0; i < Number(Deno.env.get("QTH_BENCH_COUNT")); i++) {
  setProperty(`kelvin/${i}`, getProperty(`celsius/${i}`, 19).add(273.15), {
    register: true,
    description: `Sensor ${i} in kelvin.`,
  });
}
await runForever();
