/** Reads and checks the PEM files that TLS needs. */

import { messageOf, quote } from "../../value/printable.ts";
import { missingPermission, type Settings } from "./settings.ts";

/** PEM text, under the names that `node:tls` gives it. */
export interface Certificates {
  ca?: string;
  cert?: string;
  key?: string;
}

/** A bundle of every public authority is about 200 kB. */
const MAX_BYTES = 4 << 20;

function readText(path: string, role: string): string {
  try {
    const { size, isDirectory } = Deno.statSync(path);
    if (isDirectory) throw new Error("it is a folder");
    if (size > MAX_BYTES) throw new Error("it is over the limit of 4 MB");
    // Dropping NULs reads UTF-16 too, since all that matters in a PEM file is ASCII.
    return new TextDecoder().decode(Deno.readFileSync(path).filter((byte) => byte !== 0));
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotCapable) {
      throw missingPermission(`--allow-read=${quote(path)}`, thrown);
    }
    const reason = thrown instanceof Deno.errors.NotFound ? "it does not exist" : messageOf(thrown);
    throw new Error(`Cannot read the ${role} ${quote(path)}: ${reason}.`, { cause: thrown });
  }
}

/** The file's blocks of one kind, laid out afresh, whatever an editor did to its white space. */
function readBlocks(path: string | undefined, role: string, kind: string): string | undefined {
  if (path === undefined) return undefined;
  const text = readText(path, role);
  if (kind === "PRIVATE KEY" && /BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(text)) {
    throw new Error(`The ${role} ${quote(path)} has a passphrase: remove it with openssl pkey.`);
  }
  const block = new RegExp(`-----BEGIN ([A-Z ]*${kind})-----([\\w+/=\\s]+)-----END \\1-----`, "g");
  const blocks = [...text.matchAll(block)].map(([, label, body]) =>
    `-----BEGIN ${label}-----\n${body.trim().replace(/\s+/g, "\n")}\n-----END ${label}-----\n`
  );
  if (blocks.length > 0) return blocks.join("");
  throw new Error(
    `The ${role} ${quote(path)} must be PEM, but has no whole "BEGIN ${kind}" block.`,
  );
}

/** @throws If a file cannot be read, or does not hold what it should. */
export function readCertificates({ caFile, certFile, keyFile }: Settings): Certificates {
  return {
    ca: readBlocks(caFile, "CA file", "CERTIFICATE"),
    cert: readBlocks(certFile, "certificate file", "CERTIFICATE"),
    key: readBlocks(keyFile, "key file", "PRIVATE KEY"),
  };
}
