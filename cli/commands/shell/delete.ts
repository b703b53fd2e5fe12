import type { Invocation } from "../../command.ts";
import { act } from "../../shell/act.ts";

/** `qth-yarp delete`. */
export function main(invocation: Invocation): Promise<number> {
  return act("delete", invocation);
}
