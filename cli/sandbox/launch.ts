/** The command line and the environment of a script's process. Neither holds a secret. */

import { fileURLToPath } from "node:url";
import type { StandaloneOrder } from "./child/standalone.ts";
import {
  CHILD_CODE,
  CHILD_ENTRY,
  IS_BUNDLED,
  STANDALONE_ENTRY,
  STANDALONE_FLAG,
} from "./entry_points.ts";
import type { Grants } from "./grants.ts";

/** What Deno needs to find its cache and programs, and to tell the time and the language. */
const BASIC_VARIABLES =
  /^(HOME|PATH|DENO_DIR|XDG_CACHE_HOME|TMPDIR|TZ|TZDIR|LANG|LANGUAGE|LC_\w+)$/;
/** What Deno needs to reach other machines. */
const NETWORK_VARIABLES =
  /^((HTTPS?|ALL|NO)_PROXY|DENO_CERT|DENO_TLS_CA_STORE|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS)$/i;
const IMPORT_VARIABLES = /^(NPM_CONFIG_\w+|JSR_URL|DENO_AUTH_TOKENS)$/i;

const SETTINGS = {
  NO_COLOR: "1",
  DENO_NO_UPDATE_CHECK: "1",
  DENO_DISABLE_NODE_SHIM: "1",
  // SIGUSR2 then has Deno collect its garbage and give the free memory back to the system.
  DENO_USR2_MEMORY_TRIM: "1",
};

export interface Launch extends Disposable {
  readonly args: readonly string[];
  readonly env: Record<string, string>;
}

function isBrokerSecret(name: string, text: string): boolean {
  return name === "QTH_PASSWORD" || (name === "QTH_URL" && /[@?]/.test(text));
}

/** The variables that a script with these grants may read, and those that Deno needs to run it. */
export function environmentFor(
  { permissions }: Grants,
  variables: Readonly<Record<string, string>>,
): Record<string, string> {
  const { env, net, run, ffi, import: imports } = permissions;
  const isListed = (name: string): boolean =>
    Array.isArray(env) &&
    env.some((item) => item.endsWith("*") ? name.startsWith(item.slice(0, -1)) : name === item);
  // Programs and native code run outside the sandbox, and expect the user's whole environment.
  const isNeeded = (name: string): boolean =>
    env === true || !!run || !!ffi || isListed(name) || BASIC_VARIABLES.test(name) ||
    (!!(net || imports) && NETWORK_VARIABLES.test(name)) ||
    (!!imports && IMPORT_VARIABLES.test(name));
  const passed = Object.entries(variables)
    .filter(([name, text]) => isNeeded(name) && !isBrokerSecret(name, text));
  return { ...Object.fromEntries(passed), ...SETTINGS };
}

function permissionFlags({ permissions, access }: Grants): string[] {
  if (access.includes("all")) return ["--allow-all"];
  return Object.entries(permissions).flatMap(([kind, given]) => {
    // Unless it is denied, Deno lets any program import from its default registries.
    if (given === false) return kind === "import" ? ["--deny-import"] : [];
    if (given === true) return [`--allow-${kind}`];
    return [`--allow-${kind}=${given.join(",")}`];
  });
}

function standaloneOrder(grants: Grants, heapMiB: number): string {
  const { read } = grants.permissions;
  const code = CHILD_CODE.map((url) => fileURLToPath(url));
  const permissions = { ...grants.permissions, read: read === true || [...read || [], ...code] };
  return JSON.stringify(
    { permissions, heapMiB, entry: CHILD_ENTRY.href } satisfies StandaloneOrder,
  );
}

/** The permissions and the entry. Deno's flags cannot spell a path with a comma, but a Worker's can. */
function confinedEntry(grants: Grants, heapMiB: number): string[] {
  if (!Object.values(grants.permissions).flat().some((item) => `${item}`.includes(","))) {
    return [...permissionFlags(grants), fileURLToPath(CHILD_ENTRY)];
  }
  const order = standaloneOrder(grants, heapMiB);
  return ["--allow-all", "--unstable-worker-options", fileURLToPath(STANDALONE_ENTRY), order];
}

/** How to start the process of a script. Dispose of the result when that has ended. */
export function launchOf(grants: Grants, heapMiB: number): Launch {
  const env = environmentFor(grants, Deno.env.toObject());
  if (Deno.build.standalone) {
    const args = [STANDALONE_FLAG, standaloneOrder(grants, heapMiB)];
    return { args, env, [Symbol.dispose]() {} };
  }
  const mayImport = grants.access.includes("import");
  const checkout = (name: string): string =>
    fileURLToPath(new URL(`../../${name}`, import.meta.url));
  // Deno adds what a script imports to the lock file, so such a script gets a copy of ours.
  const lock = mayImport && !IS_BUNDLED ? Deno.makeTempFileSync({ prefix: "qth-yarp-lock-" }) : "";
  if (lock) Deno.writeFileSync(lock, Deno.readFileSync(checkout("deno.lock")));
  const args = [
    "run",
    "--quiet",
    "--no-prompt",
    // An idle process keeps its young generation resident, so that is kept small.
    `--v8-flags=--max-old-space-size=${heapMiB},--max-semi-space-size=1`,
    IS_BUNDLED ? "--no-config" : `--config=${checkout("deno.json")}`,
    ...lock ? [`--lock=${lock}`] : [],
    ...mayImport ? [] : ["--cached-only"],
    ...confinedEntry(grants, heapMiB),
  ];
  return { args, env, [Symbol.dispose]: () => void (lock && Deno.remove(lock).catch(() => {})) };
}
