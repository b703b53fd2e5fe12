import type { Invocation } from "../../command.ts";
import { act } from "../../shell/act.ts";

/** `qth-yarp set`. */
export function main(invocation: Invocation): Promise<number> {
  return act("set", invocation);
}
