/** `qth-yarp broker` */

import { lookup } from "node:dns/promises";
import { messageOf, quote } from "../../../src/value/printable.ts";
import type { Login } from "../../broker/mqtt_server.ts";
import { startBroker } from "../../broker/start.ts";
import { type Flags, type Invocation, textFlag, UsageError } from "../../command.ts";
import { listeningPort, readPassword } from "../../connection_flags.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";

function environment(name: string): string | undefined {
  return Deno.env.get(name) || undefined;
}

function loginOf(flags: Flags): Login | undefined {
  const username = textFlag(flags, "username");
  const file = textFlag(flags, "passwordFile");
  if (flags.allowAnonymous) {
    if (username === undefined && file === undefined) return undefined;
    throw new UsageError("--allow-anonymous contradicts a user name or password, so remove one.");
  }
  const login = {
    username: username ?? environment("QTH_USERNAME"),
    password: file === undefined ? environment("QTH_PASSWORD") : readPassword(file),
  };
  if (login.username === undefined && login.password === undefined) return undefined;
  if (login.username && login.password) return login as Login;
  throw new UsageError(
    login.username
      ? `The user ${quote(login.username)} needs a password: use --password-file or QTH_PASSWORD.`
      : "The password needs a user name: use --username or QTH_USERNAME.",
  );
}

async function addressOf(host: string): Promise<string> {
  if (host === "") throw new UsageError("--host needs an address, such as 127.0.0.1.");
  if (host === "localhost") return "127.0.0.1";
  try {
    return (await lookup(host.replace(/^\[(.*)\]$/, "$1"))).address;
  } catch (thrown) {
    throw new UsageError(`Cannot find the address of ${quote(host)}: ${messageOf(thrown)}.`);
  }
}

export async function main({ flags }: Invocation): Promise<number> {
  const [port, login, data] = [
    listeningPort(flags) ?? 1883,
    loginOf(flags),
    textFlag(flags, "data"),
  ];
  if (data === "") throw new UsageError("--data needs the name of a folder.");
  const host = await addressOf(textFlag(flags, "host") ?? "localhost");
  if (!login && !flags.allowAnonymous && !/^(127\.|::1$)/.test(host)) {
    throw new UsageError(
      `On ${quote(host)} anyone on the network could control your devices: give --username with ` +
        "--password-file or QTH_PASSWORD, or else --allow-anonymous.",
    );
  }
  await using broker = await startBroker({ host, port, login, data });
  const stopped = Promise.withResolvers();
  using _signals = onEndSignal(stopped.resolve, { ignoreTerminal: true });
  console.log("%s", `Listening on ${broker.url}`);
  if (login) console.log("%s", `Clients must log in as ${quote(login.username)}.`);
  console.log(
    "%s",
    data === undefined
      ? "Retained messages end with the broker; --data keeps them."
      : `Retained messages are kept in ${quote(data, 500)}.`,
  );
  await stopped.promise;
  return 0;
}
