import type { Invocation } from "../../command.ts";
import { act } from "../../shell/act.ts";

/** `qth-yarp watch`. */
export function main(invocation: Invocation): Promise<number> {
  return act("watch", invocation);
}
