/** Writes the definitions in force as one script. */

import { basename, dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { Value } from "../../../mod.ts";
import { printable } from "../../../src/value/printable.ts";
import { shellQuote } from "../../shell_quote.ts";
import { READERS } from "../language/formula_text.ts";
import type { Statement } from "../language/statement.ts";
import { splice, type SyntaxOf } from "../language/syntax.ts";
import { typeTokensOf, wordsOfTypes } from "../language/type_text.ts";
import { isPredefined, LIBRARY, predefined } from "../names/builtins.ts";
import { isGivenName } from "../names/draft.ts";
import { absolute, isLibrary } from "../names/imports.ts";
import type { Notebook } from "../names/notebook.ts";
import type { Definition } from "../names/table.ts";
import type { ScriptContext } from "./context.ts";
import { translate } from "./translate.ts";

const RESERVED =
  /^(break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|export|extends|false|finally|for|function|if|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield|await|eval|arguments|implements)$/;

/** The names that the translation may use, which the user's own must keep clear of. */
const OUR_NAMES = [...READERS, "formula", "subformula", "runForever", "Untyped", "Value"];

/** What is in scope in the REPL as a type too, with no import. */
const CLASSES = new Set(["Value", "Client", "NoValue", "Fault"]);

function shellWord(text: string): string {
  return printable(shellQuote(text));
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

function header(path: string): string {
  const file = shellWord(basename(path));
  return `// Saved from the qth-yarp REPL. QTH_HOST and QTH_PORT name the broker. Run it with either of:
//   qth-yarp run ${file}
//   deno run --config ${configuration()} --allow-net --allow-env='QTH_*' --ignore-env ${file}`;
}

function bareName(imported: string): string {
  return imported.split(" ").at(-1)!;
}

function importLine(names: Iterable<string>): string {
  const sorted = [...new Set(names)].sort((a, b) => bareName(a).localeCompare(bareName(b), "en"));
  const line = `import { ${sorted.join(", ")} } from "qth-yarp";`;
  if (line.length <= 100) return line;
  return `import {\n${sorted.map((name) => `  ${name},\n`).join("")}} from "qth-yarp";`;
}

/** A statement that imports names, and no namespace, from the library. */
function libraryImport({ node }: Statement): SyntaxOf<"ImportDeclaration"> | undefined {
  const isOne = node.type === "ImportDeclaration" && isLibrary(`${node.source.value}`) &&
    node.specifiers.every((each) =>
      each.type === "ImportSpecifier" && each.imported.start === each.local.start
    );
  return isOne ? node : undefined;
}

/** What the user's types need from the library, beyond the `names` that are imported anyway. */
function typeImports(
  definitions: readonly Definition[],
  types: ReadonlyMap<string, string>,
  names: readonly string[],
): string[] {
  const wanted = new Set<string>();
  const present = new Set(names.map(bareName));
  for (const { statement } of definitions) {
    // An annotation or a cast may follow the statement's last node, up to the end of its line.
    const lineEnd = statement.plain.indexOf("\n", statement.end);
    const isImport = libraryImport(statement) !== undefined;
    const end = isImport ? statement.end : lineEnd < 0 ? Infinity : lineEnd;
    wordsOfTypes(statement, statement.start, end).forEach((word, i, words) => {
      if (isImport && words[i - 1] === "type") wanted.add(`type ${word}`);
      else if (CLASSES.has(word)) wanted.add(word);
    });
  }
  for (const text of types.values()) {
    const words = typeTokensOf(text, " ".repeat(text.length)).map((token) => token.text);
    for (const word of words) {
      if (words[0] === "import") present.add(word);
      else if (CLASSES.has(word)) wanted.add(word);
    }
  }
  return [...wanted].filter((each) => !present.has(bareName(each)) && present.add(bareName(each)));
}

/**
 * The text of the script, to be saved at the absolute `path`.
 *
 * @throws {Error} If a definition cannot be written as a script.
 */
export function scriptOf({ table, types }: Notebook, path: string): string {
  // `keepState` must be a script's first call, wherever it was entered.
  const keepers = table.runs.keys().filter(({ statement }) => statement.readsNow.has("keepState"));
  const first = table.inOrder(table.upstream(keepers));
  const all = [...new Set([...first, ...table.inOrder(table.runs.keys())])];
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
  const taken = new Set([...OUR_NAMES, ...outside]);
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

  const imported: ScriptContext["imported"] = new Set();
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
    const script = { imported, assigned, mutated, nameOf, valueOf, fresh, specifier };
    body.push(...translate(sites, script, label && nameOf(label, true)));
  }

  const api = outside.filter((name) => Object.hasOwn(LIBRARY, name));
  const names = [...api, ...imported, "runForever"];
  const head = [importLine([...names, ...typeImports(all, types, names)]), ...imports].join("\n");
  const code = [...types.values(), ...body].join("\n");
  return `${[header(path), head, code, "await runForever();"].filter(Boolean).join("\n\n")}\n`;
}
