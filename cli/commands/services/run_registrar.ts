/** `qth-yarp registrar` */

import { startRegistrar } from "../../broker/registrar.ts";
import type { Invocation } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";

export async function main({ flags }: Invocation): Promise<number> {
  await using registrar = startRegistrar(connectionOptions(flags));
  const stopped = Promise.withResolvers<number>();
  using _signals = onEndSignal(() => stopped.resolve(0), { ignoreTerminal: true });
  registrar.ready.then(() => console.log("The registrar is running."));
  return await Promise.race([stopped.promise, registrar.refused.catch(() => 1)]);
}
