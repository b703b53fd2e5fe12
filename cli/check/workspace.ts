/**
 * The temporary Deno project in which scripts are checked where they lie, so that they need no
 * configuration and no configuration of theirs gets in the way.
 */

import { copyFileSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { quote } from "../../src/value/printable.ts";
import { realPath } from "../script_modules.ts";

/** The package's folder. A bundle lies one level below it. */
const PACKAGE = new URL(import.meta.url.endsWith(".ts") ? "../../" : "../", import.meta.url);
const PLUGIN = "cli/check/lint_plugin.ts";

/** How a Deno subcommand ended. */
export interface DenoOutcome {
  readonly success: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** A folder that is removed at the end of a `using` block. */
export interface CheckWorkspace extends Disposable {
  /** Its path. Nothing in it is the user's. */
  readonly folder: string;
  /** Writes a file in it, and returns the file's path. */
  write(name: string, text: string): string;
  /** Writes an edited copy of a user's file, whose imports lead to the originals. */
  writeCopy(original: string, text: string): string;
  /** Makes one more specifier lead to the library. */
  alias(specifier: string): void;
  /** Runs a subcommand of Deno, which must be one that runs no script. */
  deno(subcommand: "check" | "info" | "lint", args: readonly string[]): Promise<DenoOutcome>;
}

function checkInstallation(root: string): void {
  if (Deno.build.standalone) {
    throw new Error(
      "check needs Deno's type checker, which a compiled qth-yarp does not hold. " +
        "Install qth-yarp with npm or with Deno to use it.",
    );
  }
  const missing = ["mod.ts", "src", PLUGIN].find((name) => !existsSync(join(root, name)));
  if (missing === undefined) return;
  throw new Error(
    `check needs the library's source, and ${quote(join(root, missing), 300)} is not there. ` +
      "Install qth-yarp again.",
  );
}

/** Makes a workspace. Throws, with the reason, if this installation cannot check scripts. */
export function openWorkspace(signal: AbortSignal): CheckWorkspace {
  const root = fileURLToPath(PACKAGE);
  checkInstallation(root);
  const folder = realPath(Deno.makeTempDirSync({ prefix: "qth-yarp-check-" }));
  const urlOf = (name: string): string => pathToFileURL(join(folder, name)).href;

  function write(name: string, text: string): string {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(path, text);
    return path;
  }

  // Scripts get a copy of the library that is marked as not to be checked, which is several times
  // faster. Its npm packages appear in no public type, so an empty module stands in for them all,
  // and nothing has to be downloaded.
  const packages: Record<string, string> = {};
  const sources = readdirSync(join(root, "src"), { recursive: true, encoding: "utf8" });
  for (const name of ["mod.ts", ...sources.map((name) => join("src", name))]) {
    if (!name.endsWith(".ts")) continue;
    const text = Deno.readTextFileSync(join(root, name));
    write(join("qth-yarp", name), `// @ts-nocheck\n${text}`);
    for (
      const [, bare] of text.matchAll(/(?:from |import\()"(?!node:|qth-yarp)([@\w][\w@/.-]*)"/g)
    ) {
      packages[bare] = urlOf("empty.ts");
    }
  }
  write("empty.ts", "export {};\n");
  copyFileSync(join(root, PLUGIN), join(folder, "lint_plugin.ts"));

  const imports: Record<string, string> = {
    "qth-yarp": urlOf("qth-yarp/mod.ts"),
    [new URL("mod.ts", PACKAGE).href]: urlOf("qth-yarp/mod.ts"),
    [new URL("src/", PACKAGE).href]: urlOf("qth-yarp/src/"),
  };
  const scopes: Record<string, Record<string, string>> = { [urlOf("qth-yarp/")]: packages };
  const lint = { plugins: ["./lint_plugin.ts"], rules: { tags: [] } };

  return {
    folder,
    write,
    writeCopy(original, text) {
      // It lies at the original's whole path below `copies`, and the import map takes that off.
      scopes[urlOf("copies/")] = { [urlOf("copies/")]: "file:///" };
      return write(join("copies", decodeURIComponent(pathToFileURL(original).pathname)), text);
    },
    alias: (specifier) => imports[specifier] = imports["qth-yarp"],
    async deno(subcommand, args) {
      const settings = { imports, scopes, lint, lock: false, nodeModulesDir: "none" };
      const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
        args: [subcommand, "--config", write("deno.json", JSON.stringify(settings)), ...args],
        cwd: folder,
        env: {
          NO_COLOR: "1",
          FORCE_COLOR: "",
          DENO_NO_PACKAGE_JSON: "1",
          DENO_NO_UPDATE_CHECK: "1",
          RUST_BACKTRACE: "0",
        },
        stdin: "null",
        signal,
      }).output();
      signal.throwIfAborted();
      const decoder = new TextDecoder();
      return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
    },
    [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }),
  };
}
