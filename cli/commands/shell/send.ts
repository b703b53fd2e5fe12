import type { Invocation } from "../../command.ts";
import { act } from "../../shell/act.ts";

/** `qth-yarp send`. */
export function main(invocation: Invocation): Promise<number> {
  return act("send", invocation);
}
