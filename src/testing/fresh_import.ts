const LIBRARY = [
  new URL("../", import.meta.url).href,
  new URL("../../mod.ts", import.meta.url).href,
];
const MARK = "qth-yarp-load";

let loads = 0;

/** Whether a module is the user's own, as opposed to this library or a package. */
function isOwn(url: string): boolean {
  return url.startsWith("file:") && !LIBRARY.some((prefix) => url.startsWith(prefix)) &&
    !url.includes("/node_modules/");
}

function marked(url: string, mark: string): string {
  const result = new URL(url);
  result.searchParams.set(MARK, mark);
  return result.href;
}

/**
 * Runs a script as if for the first time, and with it the files that it imports by relative path,
 * which may make Values too. `loaded` is given the import, and resolves when it need not wait more.
 */
export async function importAfresh(
  script: string,
  loaded: (ended: Promise<unknown>) => Promise<unknown>,
): Promise<void> {
  const { registerHooks } = await import("node:module");
  const mark = `${++loads}`;
  const hooks = registerHooks({
    resolve(specifier, context, next) {
      const found = next(specifier, context);
      const fromScript = URL.parse(context.parentURL ?? "")?.searchParams.get(MARK) === mark;
      const isFresh = fromScript && specifier.startsWith(".") && isOwn(found.url);
      return isFresh ? { ...found, url: marked(found.url, mark) } : found;
    },
  });
  try {
    await loaded(import(marked(script, mark)));
  } finally {
    hooks.deregister();
  }
}
