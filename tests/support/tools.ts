/** Tests that need a program which the machine may lack. */

const SEARCHED = [...(Deno.env.get("PATH") ?? "").split(":"), "/usr/sbin", "/usr/local/sbin"];

/** The path of a program, or undefined. */
export function findTool(name: string): string | undefined {
  return SEARCHED.map((folder) => `${folder}/${name}`).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}

/**
 * A `Deno.test` that is skipped, and says so, when one of the tools is missing. With
 * QTH_TEST_NO_SKIP set, as in CI, it fails instead.
 */
export function testWith(...tools: string[]) {
  const missing = tools.filter((tool) => !findTool(tool)).join(" and ");
  return (name: string, fn: (t: Deno.TestContext) => void | Promise<void>): void => {
    if (!missing) return Deno.test(name, fn);
    Deno.test({
      name: `${name} (skipped: ${missing} not installed)`,
      ignore: !Deno.env.get("QTH_TEST_NO_SKIP"),
      fn() {
        throw new Error(`This test may not be skipped here: install ${missing}.`);
      },
    });
  };
}
