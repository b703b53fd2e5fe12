/** `qth-yarp ls`. */

import { objectOf } from "../../../src/qth/json_members.ts";
import { printable, quote } from "../../../src/value/printable.ts";
import { asUsage, type Invocation } from "../../command.ts";
import {
  type DirectoryItem,
  directoryPath,
  type DirectoryTree,
  parentOf,
  readDirectory,
} from "../../listing/directory.ts";
import { compactJson, indentJson } from "../../json_text.ts";
import type { ShellLink } from "../../shell/shell_link.ts";
import { listingLines } from "../../listing/listing_text.ts";
import { note } from "../../line_printer.ts";
import { readRetained } from "../../listing/retained.ts";
import { runJob } from "../../shell/job.ts";

interface FoundDirectory extends DirectoryTree {
  /** The directory that the items are in. */
  readonly path: string;
  /** Matches the topics that are listed. */
  readonly filter: string;
}

/** A directory or, as with files, a single topic. */
async function find(
  link: ShellLink,
  text: string,
  options: { recursive: boolean; all: boolean },
): Promise<FoundDirectory> {
  const path = directoryPath(text);
  const tree = await readDirectory(link, path, options);
  const found = { ...tree, path, filter: path + (options.recursive ? "#" : "+") };
  if (tree.items.length > 0 || text === "") return found;
  // To MQTT, "/" holds the topics that start with a slash. If there are none, the root was meant.
  if (text === "/") return find(link, "", options);
  const { items } = await readDirectory(link, parentOf(text), { all: options.all });
  const own = items.filter((item) => item.path === text);
  return { ...tree, items: own, path: parentOf(text), filter: text };
}

/** The JSON of a listing of these items. */
function asListing(items: readonly DirectoryItem[]): string {
  const jsonOf = ({ entry }: DirectoryItem): string => entry.json ?? JSON.stringify(entry);
  const named = [...Map.groupBy(items, ({ name }) => name)];
  return objectOf(named.map(([name, all]) => [name, `[${all.map(jsonOf).join(",")}]`]));
}

/** Lists a directory. */
export function main({ args: [text = ""], flags }: Invocation): Promise<number> {
  asUsage(() => directoryPath(text));
  const options = { recursive: flags.recursive === true, all: flags.all === true };
  return runJob(flags, async (link, output) => {
    const found = await link.reading(find(link, text, options));
    const { fromRegistrar, items, path } = found;
    if (!fromRegistrar) note("No registrar is running, so these are the retained topics.");
    if (items.length === 0 && text !== "" && text !== "/") {
      throw new Error(
        fromRegistrar && !options.all
          ? `Nothing is registered in ${quote(text)}: add --all to look for retained topics.`
          : `There is no directory or topic ${quote(text)}.`,
      );
    }
    const directories = [[path, items] as const, ...found.below];
    if (flags.json) {
      const listings = directories.map(([path, items]) => [path, asListing(items)] as const);
      const json = compactJson(options.recursive ? objectOf(listings) : listings[0][1]);
      output.print(flags.prettyPrint ? indentJson(json) : json);
      return 0;
    }
    const values = flags.long ? await link.reading(readRetained(link, found.filter)) : undefined;
    directories.forEach(([path, items], i) => {
      if (options.recursive) output.print(i > 0 ? "\n" : "", `${printable(path) || "[root]"}:`);
      for (const line of listingLines(items, values)) output.print(line);
    });
    return 0;
  });
}
