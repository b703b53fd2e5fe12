/** The five commands that touch one topic, which differ only in their action. */

import type { Invocation } from "../command.ts";
import { checkUse } from "./check_use.ts";
import { read } from "./reading.ts";
import { type Action, type Request, requestFor } from "./request.ts";
import { inSession, type Job } from "./session.ts";
import { planFor, write } from "./writing.ts";

/** The work for a request. A bad value is thrown here, before anything connects. */
export function jobFor(request: Request, value: string | undefined): Job {
  if (request.action === "get" || request.action === "watch") {
    return (link, output) => read(link, request, output);
  }
  const plan = planFor(request, value);
  return (link) => write(link, request, plan);
}

/** Runs a command, and gives its exit code. */
export function act(action: Action, { args: [topic, value], flags }: Invocation): Promise<number> {
  const request = requestFor(action, topic, flags);
  const job = jobFor(request, value);
  return inSession(flags, async (link, output) => {
    await checkUse(link, request);
    return job(link, output);
  });
}
