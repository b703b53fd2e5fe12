/** Closes what Deno's permissions leave open to a Worker. It runs before any of the script does. */

import process from "node:process";
import { Worker as Thread } from "node:worker_threads";
import type { Access } from "../protocol.ts";
import { importGate } from "./import_gate.ts";

/** Gives an object's member a new value, whether or not it can be assigned to. */
export function replace(owner: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(owner, name, { value, writable: true, configurable: true });
}

function refusing(what: string): () => never {
  // Not an arrow function, since some of what it replaces is called with `new`.
  return function () {
    throw new Deno.errors.NotCapable(`${what} needs --allow-all.`);
  };
}

function forbid(owner: object, ownerName: string, names: string): void {
  for (const name of names.split(" ")) replace(owner, name, refusing(ownerName + name));
}

/** The environment is the whole process's, so a script's changes to it are kept in its thread. */
function keepEnvironmentLocal(): void {
  const real = { ...Deno.env };
  const changes = new Map<string, string | undefined>();
  const get = (name: string): string | undefined => {
    const shared = real.get(name); // It throws without the permission.
    return changes.has(name) ? changes.get(name) : shared;
  };
  const change = (name: string, text: string | undefined): void => {
    real.get(name);
    changes.set(name, text);
  };
  Object.assign(
    Deno.env,
    {
      get,
      has: (name) => get(name) !== undefined,
      set: (name, text) => change(name, `${text}`),
      delete: (name) => change(name, undefined),
      toObject: () =>
        Object.fromEntries(
          [...new Map([...Object.entries(real.toObject()), ...changes])]
            .filter((entry): entry is [string, string] => entry[1] !== undefined),
        ),
    } satisfies Deno.Env,
  );
}

/** Deno asks for no permission when a process signals itself. */
function spareOwnProcess(): void {
  const { kill, pid } = Deno;
  replace(Deno, "kill", (target: number, signal?: Deno.Signal) => {
    const other = target | 0;
    if (other > 0 && other !== pid) return kill(other, signal);
    refusing("Sending a signal to this process")();
  });
  replace(process, "kill", (target: number, signal?: Deno.Signal) => {
    Deno.kill(target, signal);
    return true;
  });
}

/** Takes away what could reach the disk, the terminal, other scripts or the host unchecked. */
export function confine(access: readonly Access[]): void {
  if (access.includes("all")) return;

  // These are the thread's own copies. Output goes to the host, which escapes it.
  for (const stream of [Deno.stdin, Deno.stdout, Deno.stderr]) stream.close();
  for (const descriptor of [0, 1, 2]) process.getBuiltinModule("fs").closeSync(descriptor);
  const noInput = { get: refusing("Reading standard input"), enumerable: false };
  Object.defineProperty(Deno, "stdin", noInput);
  replace(process, "stdin", undefined);

  const caches = {};
  forbid(caches, "caches.", "open has delete keys match");
  replace(globalThis, "caches", caches);
  forbid(globalThis, "", "Worker BroadcastChannel CacheStorage Cache LockManager postMessage");
  // A new thread would have everything back. Its constructor calls its parent class's first.
  Object.freeze(Object.setPrototypeOf(Thread, refusing("Starting a thread")));
  for (const name of ["locks", "gpu"]) replace(Object.getPrototypeOf(navigator), name, undefined);
  forbid(Deno, "Deno.", "chdir umask");
  // All threads share one set of permissions, so this would take them from the other scripts too.
  forbid(Deno.Permissions.prototype, "Deno.permissions.", "revoke revokeSync");
  forbid(
    process,
    "process.",
    "_kill _rawDebug abort binding chdir loadEnvFile openStdin umask",
  );
  forbid(process.getBuiltinModule("v8"), "v8.", "setFlagsFromString");
  spareOwnProcess();
  keepEnvironmentLocal();

  const checkImport = importGate(access);
  const { getBuiltinModule } = process;
  replace(process, "getBuiltinModule", (specifier: string) => {
    const name = `${specifier}`;
    checkImport(name);
    return getBuiltinModule(name);
  });
  for (const name of ["require", "nodeBootstrap"]) Reflect.deleteProperty(globalThis, name);
  Reflect.deleteProperty(Deno, Reflect.get(Deno, "internal"));
}
