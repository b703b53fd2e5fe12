/** The five commands that touch one topic, which differ only in their action. */

import type { Invocation } from "../command.ts";
import { checkUse } from "./check_use.ts";
import { read } from "./get_and_watch.ts";
import { requestFor, type TopicAction, type TopicRequest } from "./topic_request.ts";
import { runJob, type ShellJob } from "./job.ts";
import { planFor, write } from "./set_and_send.ts";

/** The work for a request. A bad value is thrown here, before anything connects. */
export function jobFor(request: TopicRequest, value: string | undefined): ShellJob {
  if (request.action === "get" || request.action === "watch") {
    return (link, output) => read(link, request, output);
  }
  const plan = planFor(request, value);
  return (link) => write(link, request, plan);
}

/** Runs a command, and gives its exit code. */
export function act(
  action: TopicAction,
  { args: [topic, value], flags }: Invocation,
): Promise<number> {
  const request = requestFor(action, topic, flags);
  const job = jobFor(request, value);
  return runJob(flags, async (link, output) => {
    await checkUse(link, request);
    return job(link, output);
  });
}
