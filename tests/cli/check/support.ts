import assert from "node:assert/strict";
import { relative } from "node:path";
import { checkScripts } from "../../../cli/check/check_scripts.ts";
import { tempFolder } from "../../support/folder.ts";

/** Source for `holds<T>()(value)`, which compiles only if the Value's content is exactly `T`. */
export const HOLDS = `
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends (<X>() => X extends B ? 1 : 2) ? true : false;
const holds = <Wanted>() =>
  <T>(_: import("qth-yarp").Value<T>, ..._same: Same<T, Wanted> extends true ? [] : [never]) => {};
`;

/**
 * Checks scripts in which each wrong line ends in `//! text`, once for each problem on it. The
 * problems must be exactly those, each with that text in its message.
 */
export async function assertProblems(files: Record<string, string>, scripts = Object.keys(files)) {
  using folder = tempFolder(files);
  const { problems } = await checkScripts(scripts.map(folder.at), new AbortController().signal);
  const expected = Object.keys(files).sort().flatMap((name) =>
    files[name].split("\n").flatMap((line, i) =>
      line.split("//!").slice(1).map((text) => `${name}:${i + 1} ${text.trim()}`)
    )
  );
  const unmet = [...expected];
  const found = problems.map(({ path, line, message }) => {
    const place = `${relative(folder.path, path)}:${line} `;
    const i = unmet.findIndex((wanted) =>
      wanted.startsWith(place) && message.includes(wanted.slice(place.length))
    );
    return i < 0 ? place + message : unmet.splice(i, 1)[0];
  });
  assert.deepEqual(found, expected);
}
