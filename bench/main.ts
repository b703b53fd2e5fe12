/** `deno task bench [GROUP…]` prints the figures as a Markdown table. */

import { devices } from "./devices.ts";
import { engine } from "./engine.ts";
import { formulas } from "./formulas.ts";
import { recovery } from "./recovery.ts";
import { relay } from "./relay.ts";
import { scale } from "./scale.ts";
import { soak } from "./soak.ts";
import { state } from "./state.ts";
import { formatRow, TABLE_HEAD } from "./table.ts";
import { trace } from "./trace.ts";
import { types } from "./types.ts";
import { windows } from "./windows.ts";

const GROUPS = new Map(
  Object.entries({
    engine,
    formulas,
    windows,
    devices,
    relay,
    recovery,
    state,
    trace,
    types,
    scale,
    soak,
  }),
);

const chosen = Deno.args.length > 0 ? Deno.args : [...GROUPS.keys()];
const unknown = chosen.find((name) => !GROUPS.has(name));
if (unknown !== undefined) {
  console.error(
    `There is no benchmark "${unknown}": choose from ${[...GROUPS.keys()].join(", ")}.`,
  );
  Deno.exit(2);
}
console.log(TABLE_HEAD);
for (const name of chosen) for await (const row of GROUPS.get(name)!()) console.log(formatRow(row));
