/** Reads and checks the PEM files that TLS needs. */

import { messageOf, quote } from "../value/printable.ts";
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

/**
 * The file's blocks of one kind, laid out afresh whatever an editor did to its white space, and the
 * first of them parsed. TLS itself would only say "unsupported protocol" about a damaged one.
 */
function readPem<T>(
  path: string,
  role: string,
  kind: string,
  parse: (pem: string) => T,
): { pem: string; parsed: T } {
  const text = readText(path, role);
  const subject = `The ${role} ${quote(path)}`;
  if (kind === "PRIVATE KEY" && /BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(text)) {
    throw new Error(`${subject} has a passphrase: remove it with openssl pkey.`);
  }
  const block = new RegExp(`-----BEGIN ([A-Z ]*${kind})-----([\\w+/=\\s]+)-----END \\1-----`, "g");
  const blocks = [...text.matchAll(block)].map(([, label, body]) =>
    `-----BEGIN ${label}-----\n${body.trim().replace(/\s+/g, "\n")}\n-----END ${label}-----\n`
  );
  if (blocks.length === 0) {
    throw new Error(`${subject} must be PEM, but has no whole "BEGIN ${kind}" block.`);
  }
  try {
    return { pem: blocks.join(""), parsed: parse(blocks[0]) };
  } catch (cause) {
    throw new Error(`${subject} has a damaged ${kind.toLowerCase()}.`, { cause });
  }
}

/** @throws If a file cannot be read, or does not hold what it should. */
export function readCertificates({ caFile, certFile, keyFile }: Settings): Certificates {
  if ((caFile ?? certFile) === undefined) return {};
  // Loaded here, to spare the start-up of all who do without it.
  const { createPrivateKey, createPublicKey, X509Certificate } = process.getBuiltinModule(
    "node:crypto",
  );
  const parse = (pem: string): InstanceType<typeof X509Certificate> => new X509Certificate(pem);
  const ca = caFile === undefined
    ? undefined
    : readPem(caFile, "CA file", "CERTIFICATE", parse).pem;
  if (certFile === undefined || keyFile === undefined) return { ca };
  const cert = readPem(certFile, "certificate file", "CERTIFICATE", parse);
  const key = readPem(keyFile, "key file", "PRIVATE KEY", createPrivateKey);
  const format = { type: "spki", format: "pem" } as const;
  if (cert.parsed.publicKey.export(format) !== createPublicKey(key.parsed).export(format)) {
    throw new Error(
      `The key ${quote(keyFile)} does not belong to the certificate ${quote(certFile)}.`,
    );
  }
  return { ca, cert: cert.pem, key: key.pem };
}
