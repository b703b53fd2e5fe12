/**
 * Kills the scripts' processes if the host dies, however it dies. A script in an endless loop would
 * never notice that by itself. So a shell waits on a pipe from the host, which the system closes
 * even after `kill -9`. Each line on the pipe lists the process groups that are alive.
 */

const SHELL_SCRIPT = `trap '' HUP INT QUIT TERM
while read -r line; do groups=$line; done
for group in $groups; do kill -9 "-$group"; done`;

const groups = new Set<number>();
let pipe: WritableStreamDefaultWriter<Uint8Array> | undefined;

function startShell(): WritableStreamDefaultWriter<Uint8Array> {
  try {
    const shell = new Deno.Command("/bin/sh", {
      args: ["-c", SHELL_SCRIPT, "qth-yarp-reaper"],
      clearEnv: true,
      detached: true,
      stdin: "piped",
      stdout: "null",
      stderr: "null",
    }).spawn();
    shell.unref();
    return shell.stdin.getWriter();
  } catch {
    // A container may have no shell. All its processes end with its first one in any case.
    return new WritableStream().getWriter();
  }
}

function tellShell(): void {
  pipe ??= startShell();
  pipe.write(new TextEncoder().encode(`${[...groups].join(" ")}\n`)).catch(() => {});
}

/** Has a process group killed if the host dies before {@linkcode killGroup} is called for it. */
export function adoptGroup(group: number): void {
  groups.add(group);
  tellShell();
}

/** Kills a script's process and the programs that it has started. */
export function killGroup(group: number): void {
  if (!groups.delete(group)) return;
  try {
    Deno.kill(-group, "SIGKILL");
  } catch {
    // All of them have ended already.
  }
  tellShell();
}
