/**
 * Keeps Deno from asking the user for a permission that a script was not granted. Unless Deno was
 * started with `--no-prompt`, it does so whenever descriptors 0 and 2 are terminals, and the question
 * freezes all output. No API turns that off later, and closing `Deno.stdin` leaves descriptor 0 open.
 */

const C_LIBRARIES: Partial<Record<typeof Deno.build.os, string>> = {
  linux: "libc.so.6",
  darwin: "libSystem.dylib",
};

/** Points standard input at /dev/null if it is a terminal. Scripts may not read it in any case. */
export function preventPrompts(): void {
  const name = C_LIBRARIES[Deno.build.os];
  if (name === undefined || !Deno.stdin.isTerminal() || !Deno.stderr.isTerminal()) return;
  const library = Deno.dlopen(name, {
    open: { parameters: ["buffer", "i32"], result: "i32" },
    dup2: { parameters: ["i32", "i32"], result: "i32" },
  });
  library.symbols.dup2(library.symbols.open(new TextEncoder().encode("/dev/null\0"), 0), 0);
  library.close();
}
