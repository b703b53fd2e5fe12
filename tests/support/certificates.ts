/** Throw-away TLS certificates, made with OpenSSL. */

import assert from "node:assert/strict";
import { tempFolder } from "./folder.ts";
import { Child } from "./process.ts";
import { findTool } from "./tools.ts";

/**
 * A temporary folder of `NAME.crt` and `NAME.key` files: `ca` has signed `server` (for 127.0.0.1)
 * and `client`, and `other-ca` has signed `stranger`.
 */
export async function makeCertificates() {
  const folder = tempFolder({ "empty.cnf": "[req]\ndistinguished_name=dn\n[dn]\n" });
  const make = async (name: string, signer: string | undefined, ...extensions: string[]) => {
    const args = [
      ..."req -x509 -config empty.cnf -days 2 -nodes -newkey ec".split(" "),
      ...["-pkeyopt", "ec_paramgen_curve:prime256v1", "-subj", `/CN=${name}`],
      ...["-keyout", `${name}.key`, "-out", `${name}.crt`],
      ...signer ? ["-CA", `${signer}.crt`, "-CAkey", `${signer}.key`] : [],
      ...[`basicConstraints=CA:${!signer}`, ...extensions].flatMap((text) => ["-addext", text]),
    ];
    const made = await new Child(findTool("openssl")!, args, { cwd: folder.path }).finished();
    assert.equal(made.code, 0, made.stderr);
  };
  await Promise.all([make("ca", undefined), make("other-ca", undefined)]);
  await Promise.all([
    make("server", "ca", "subjectAltName=IP:127.0.0.1"),
    make("client", "ca"),
    make("stranger", "other-ca"),
  ]);
  return folder;
}
