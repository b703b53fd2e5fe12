/** `qth-yarp registrar` */

import { untilSignalled } from "../../../src/qth/runner.ts";
import { startRegistrar } from "../../broker/registrar.ts";
import type { Invocation } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";

export async function main({ flags }: Invocation): Promise<number> {
  await using registrar = startRegistrar(connectionOptions(flags));
  const stopped = untilSignalled().then(() => 0);
  registrar.ready.then(() => console.log("The registrar is running."));
  return await Promise.race([stopped, registrar.refused.catch(() => 1)]);
}
