/** Closes what Deno's permissions leave open to a process. It runs before any of the script does. */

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

/** A variable can steer a granted program, or Deno itself, so a script's changes stay its own. */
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

/** Deno asks for no permission when a process signals itself, and for any other only `run`. */
function spareOwnProcess(): void {
  const { kill, pid, ppid } = Deno;
  replace(Deno, "kill", (target: number, signal?: Deno.Signal) => {
    const other = target | 0;
    if (other > 0 && other !== pid && other !== ppid) return kill(other, signal);
    refusing("Sending a signal to this process or its host")();
  });
  replace(process, "kill", (target: number, signal?: Deno.Signal) => {
    Deno.kill(target, signal);
    return true;
  });
}

/** Takes away what could reach the disk, the terminal, other scripts or the host unchecked. */
export function confine(access: readonly Access[]): void {
  if (access.includes("all")) return;

  // Output goes through the channel, in order with the rest. The descriptors stay open underneath.
  for (const stream of [Deno.stdin, Deno.stdout, Deno.stderr]) stream.close();
  for (const descriptor of [0, 1, 2]) process.getBuiltinModule("fs").closeSync(descriptor);
  const noInput = { get: refusing("Reading standard input"), enumerable: false };
  Object.defineProperty(Deno, "stdin", noInput);
  replace(process, "stdin", undefined);

  const caches = {};
  forbid(caches, "caches.", "open has delete keys match");
  replace(globalThis, "caches", caches);
  forbid(globalThis, "", "Worker BroadcastChannel CacheStorage Cache LockManager postMessage");
  const noStorage = { get: refusing("localStorage"), enumerable: false };
  Object.defineProperty(globalThis, "localStorage", noStorage);
  // A new thread would have everything back. Its constructor calls its parent class's first.
  const { Worker: Thread } = process.getBuiltinModule("worker_threads");
  Object.freeze(Object.setPrototypeOf(Thread, refusing("Starting a thread")));
  for (const name of ["locks", "gpu"]) replace(Object.getPrototypeOf(navigator), name, undefined);
  forbid(Deno, "Deno.", "chdir umask");
  // The loader and the state files rely on the permissions that the script was given.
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
