import { homedir } from "node:os";
import { within } from "../../src/time/within.ts";
import type { Flags } from "../command.ts";
import type { ShellCandidate } from "./candidates.ts";
import { completeTopic } from "../listing/directory.ts";
import { openLink } from "./shell_link.ts";

/** Someone is waiting at the keyboard. A broker that refuses the connection is given up at once. */
const PATIENCE = 2000;

/** The broker's topics that continue a prefix. None if anything goes wrong or takes too long. */
export async function liveTopics(prefix: string, given: Flags): Promise<ShellCandidate[]> {
  // With the client id on the line, we would push that client off the broker.
  const flags: Record<string, Flags[string]> = {
    ...given,
    clientId: undefined,
    timeout: undefined,
  };
  for (const [key, text] of Object.entries(flags)) {
    if (key.endsWith("File")) flags[key] = `${text}`.replace(/^~(?=\/)/, () => homedir());
  }
  try {
    const { promise: failure, reject } = Promise.withResolvers<never>();
    const link = openLink(flags, { failed: reject, remark() {} });
    const search = Promise.race([failure, link.online().then(() => completeTopic(link, prefix))]);
    await Promise.race([search, link.loaded]);
    const items = await within(PATIENCE, search).finally(() => link.close()) ?? [];
    return items.map(({ path, isDirectory, entry }) => ({
      word: path,
      help: isDirectory ? null : entry.description,
    }));
  } catch {
    return [];
  }
}
