import { dirname, join } from "node:path";

/** A temporary folder with these files in it, removed at the end of a `using` block. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}) {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "qth-yarp-test-" }));
  const folder = {
    path,
    /** The full path of a file in it. */
    at: (name: string) => join(path, name),
    /** Writes a file, and returns its full path. */
    write(name: string, content: string | Uint8Array) {
      const file = join(path, name);
      Deno.mkdirSync(dirname(file), { recursive: true });
      Deno.writeFileSync(
        file,
        typeof content === "string" ? new TextEncoder().encode(content) : content,
      );
      return file;
    },
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
  for (const [name, content] of Object.entries(files)) folder.write(name, content);
  return folder;
}
