/** Writes the definitions in force as one script. */

import { basename, dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { Value } from "../../../mod.ts";
import { printable } from "../../../src/value/printable.ts";
import type { Statement } from "../language/statement.ts";
import { type Of, splice } from "../language/syntax.ts";
import { isPredefined, LIBRARY, predefined } from "../names/builtins.ts";
import { isGivenName } from "../names/draft.ts";
import { absolute, isLibrary } from "../names/imports.ts";
import type { Notebook } from "../names/notebook.ts";
import type { Definition } from "../names/table.ts";
import { type Helper, HELPER_NAMES, prelude } from "./prelude.ts";
import { translate } from "./translate.ts";

const RESERVED =
  /^(break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|export|extends|false|finally|for|function|if|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield|await|eval|arguments|implements)$/;

function shellWord(text: string): string {
  return printable(/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
}

/** The checkout's configuration, by which plain Deno finds "qth-yarp". A binary has none. */
function configuration(): string {
  try {
    const root = import.meta.url.endsWith(".ts") ? "../../../" : "../"; // The source, or a bundle.
    const path = fileURLToPath(new URL(`${root}deno.json`, import.meta.url));
    if (!Deno.build.standalone && Deno.readTextFileSync(path).includes('"qth-yarp"')) {
      return shellWord(path);
    }
  } catch {
    // It has been copied away from its package.
  }
  return "PATH/TO/qth-yarp/deno.json";
}

function header(path: string, usesAny: boolean): string {
  const file = shellWord(basename(path));
  return `// Saved from the qth-yarp REPL. QTH_HOST and QTH_PORT name the broker. Run it with either of:
//   qth-yarp run ${file}
//   deno run --config ${configuration()} --allow-net --allow-env='QTH_*' --ignore-env ${file}${
    usesAny ? "\n// deno-lint-ignore-file no-explicit-any" : ""
  }`;
}

function importLine(names: Iterable<string>): string {
  const sorted = [...new Set(names)].sort((a, b) => a.localeCompare(b, "en"));
  const line = `import { ${sorted.join(", ")} } from "qth-yarp";`;
  if (line.length <= 100) return line;
  return `import {\n${sorted.map((name) => `  ${name},\n`).join("")}} from "qth-yarp";`;
}

/** A statement that imports names, and no namespace, from the library. */
function libraryImport({ node }: Statement): Of<"ImportDeclaration"> | undefined {
  const isOne = node.type === "ImportDeclaration" && isLibrary(`${node.source.value}`) &&
    node.specifiers.every((each) =>
      each.type === "ImportSpecifier" && each.imported.start === each.local.start
    );
  return isOne ? node : undefined;
}

/**
 * The text of the script, to be saved at the absolute `path`.
 *
 * @throws {Error} If a definition cannot be written as a script.
 */
export function scriptOf({ table, types }: Notebook, path: string): string {
  const all = table.inOrder(table.runs.keys());
  const definitions = all.filter(({ statement }) => !libraryImport(statement));
  const resolve = (user: Definition, name: string): Definition | undefined => {
    const found = table.resolve(user, name);
    return found && libraryImport(found.statement) ? undefined : found;
  };
  const everyone = (pick: (statement: Statement) => Set<string>): Set<string> =>
    new Set(all.flatMap(({ statement }) => [...pick(statement)]));
  const outside = definitions.flatMap((user) =>
    [...user.statement.uses].filter((name) => !resolve(user, name))
  );

  // The names in force keep their spelling where they can. Old ones and operands take what is left.
  const taken = new Set([...HELPER_NAMES, ...outside]);
  const mentioned = new Set(
    all.flatMap(({ statement }) => statement.nodes).map((n) => "name" in n && n.name),
  );
  const fresh = (base: string): string => {
    let name = base;
    for (
      let i = 1;
      taken.has(name) || mentioned.has(name) || RESERVED.test(name) || name in globalThis;
    ) {
      name = `${base}${i++}`;
    }
    taken.add(name);
    return name;
  };
  const spellings = new Map(definitions.map((definition) => {
    const names = [...table.runs.get(definition)!.values.keys()].map((name): [string, string] => {
      const keeps = table.names.get(name) === definition && !taken.has(name);
      return [name, keeps ? name : fresh(name)];
    });
    return [definition, new Map(names)];
  }));

  const helpers = new Set<Helper>();
  const assigned = everyone(({ assignsLater }) => assignsLater);
  const mutated = everyone(({ mutates, mutatesLater }) => mutates.union(mutatesLater));
  const used = everyone(({ uses }) => uses);
  const imports: string[] = [];
  const body: string[] = [];
  for (const definition of definitions) {
    const { node, source } = definition.statement;
    const { sites, values, result } = table.runs.get(definition)!;
    const holder = (name: string, own?: boolean): Definition | undefined =>
      own ? definition : resolve(definition, name);
    const nameOf = (name: string, own: boolean): string | undefined =>
      spellings.get(holder(name, own)!)?.get(name) ??
        (!own && outside.includes(name) ? name : undefined);
    const specifier = (given: string): string => {
      if (isLibrary(given)) return "qth-yarp";
      if (absolute(given, source) === given) return given;
      const route = relative(dirname(path), fileURLToPath(absolute(given, source))).replaceAll(
        "\\",
        "/",
      );
      return route.startsWith("../") ? route : `./${route}`;
    };
    if (node.type === "ImportDeclaration") {
      const line = splice(source.text, node, (part) => {
        if (part === node.source) return JSON.stringify(specifier(`${node.source.value}`));
        const text = source.text.slice(part.start, part.end);
        if (!("local" in part) || !("name" in part.local)) return text;
        const name = nameOf(part.local.name, true)!;
        if (part.type === "ImportSpecifier" && part.imported.start === part.local.start) {
          return name === text ? text : `${text} as ${name}`;
        }
        return source.text.slice(part.start, part.local.start) + name;
      });
      imports.push(line.replace(/;?$/, ";"));
      continue;
    }
    const valueOf = (name: string, own?: boolean): unknown => {
      const from = holder(name, own);
      if (from) return table.runs.get(from)?.values.get(name);
      return isPredefined(name) ? predefined(name) : undefined;
    };
    const given = [...values.keys()].find(isGivenName);
    const label = given && (used.has(given) || result?.[0] instanceof Value) ? given : undefined;
    const script = { helpers, assigned, mutated, nameOf, valueOf, fresh, specifier };
    body.push(...translate(sites, script, label && nameOf(label, true)));
  }

  const { before, after, imports: forHelpers } = prelude(helpers);
  const code = [...types.values(), ...before, ...body].join("\n");
  const typeNames = all.flatMap(({ statement }) => {
    const { start = 0, end = 0 } = libraryImport(statement) ?? {};
    return statement.source.text.slice(start, end).match(/\btype\s+\w+/g) ?? [];
  });
  // A class may be mentioned only as a type, where the parser does not see it.
  const classes = ["Value", "Client", "NoValue"].filter((name) =>
    new RegExp(`[:<|]\\s*${name}\\b`).test(code) && !typeNames.includes(`type ${name}`) &&
    !new RegExp(`^import type .*\\b${name}\\b`, "m").test(code)
  );
  const api = outside.filter((name) => Object.hasOwn(LIBRARY, name));
  const values = [...api, ...classes, ...forHelpers, "runForever"];
  const onlyTypes = typeNames.filter((each) => !values.includes(each.replace(/^type\s+/, "")));
  const rest = [code, "await runForever();", ...after].filter(Boolean).join("\n\n");
  const head = [importLine([...values, ...onlyTypes]), ...imports].join("\n");
  return `${header(path, /\bany\b/.test(rest))}\n\n${head}\n\n${rest}\n`;
}
