/** State files that two versions of a script have open at once, during a reload. */

import { sameBytes } from "../../../src/qth/payload.ts";
import type { Files } from "../../../src/storage/files.ts";
import { report } from "../../../src/value/errors.ts";
import { messageOf, quote } from "../../../src/value/printable.ts";
import type { ScriptChannel } from "./script_channel.ts";

export interface SharedFiles extends Files {
  /** Undoes what another version has written to those of these files that this one uses. */
  restore(paths: readonly string[]): void;
}

export function shareFiles(files: Files, channel: ScriptChannel): SharedFiles {
  const known = new Map<string, Uint8Array | undefined>();
  return {
    read(path) {
      // The host answers once the version before this one has stored its last change.
      channel.ask(["stateFile", path]);
      const bytes = files.read(path);
      known.set(path, bytes);
      return bytes;
    },
    replace(path, bytes) {
      files.replace(path, bytes);
      known.set(path, bytes);
    },
    keepAside: (path) => files.keepAside(path),
    openStore: (path, options) => files.openStore(path, options),
    restore(paths) {
      for (const path of paths) {
        const bytes = known.get(path);
        try {
          if (bytes && !sameBytes(bytes, files.read(path))) files.replace(path, bytes);
        } catch (cause) {
          const text = `The state file ${quote(path, 300)} was not restored: ${messageOf(cause)}`;
          report(new Error(text, { cause }));
        }
      }
    },
  };
}
