import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";

const CLAIMS = `${tmpdir()}/qth-yarp-test-ports-${Deno.uid()}`;
/** No test keeps a port for this long. */
const CLAIM_LIFETIME = 20 * 60_000;

/** Claims a port against every other test on this machine, by creating a folder of its name. */
function claim(port: number): boolean {
  Deno.mkdirSync(CLAIMS, { recursive: true });
  const path = `${CLAIMS}/${port}`;
  try {
    Deno.mkdirSync(path);
    return true;
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
  try {
    if (Date.now() - Deno.statSync(path).mtime!.getTime() > CLAIM_LIFETIME) Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  return false;
}

let tables: string | undefined;

/**
 * Linux is asked, since trying the port can itself take it: a process that another test is just
 * starting holds a copy of every open socket until its exec. Its tables are slow to read, and once is
 * enough, since the ports that tests take later are claimed.
 */
function isListenedOn(port: number): boolean {
  if (Deno.build.os === "linux") {
    tables ??= ["/proc/net/tcp", "/proc/net/tcp6"].filter((table) => existsSync(table))
      .map((table) => readFileSync(table, "latin1")).join("");
    return new RegExp(`:${port.toString(16).toUpperCase().padStart(4, "0")} \\S+ 0A `).test(tables);
  }
  try {
    Deno.listen({ hostname: "127.0.0.1", port }).close();
    return false;
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) return true;
    throw error;
  }
}

/**
 * A loopback port that nothing listens on, and that no other test is given. It is below the range
 * that the system hands to outgoing connections, so it is still free when a server comes back to it.
 */
export function freePort(): number {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 20_000);
    if (claim(port) && !isListenedOn(port)) return port;
  }
}
