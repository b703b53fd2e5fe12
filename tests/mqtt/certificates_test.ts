import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readCertificates } from "../../src/mqtt/certificates.ts";
import { resolveSettings } from "../../src/mqtt/settings.ts";
import type { ConnectionOptions } from "../../src/mqtt/transport.ts";
import { makeCertificates } from "../support/certificates.ts";
import { testWith } from "../support/tools.ts";

const read = (options: ConnectionOptions) => readCertificates(resolveSettings(options, () => ""));

testWith("openssl")("a PEM file is read however it was saved", async () => {
  using folder = await makeCertificates();
  const [cert, key] = ["crt", "key"].map((end) =>
    Deno.readTextFileSync(folder.at(`client.${end}`))
  );
  const both = key + cert;
  const spellings = [
    `\ufeffBag Attributes\r\n${both.replaceAll("\n", " \r\n  ")}`,
    Buffer.from(`\ufeff${both}`, "utf16le"),
  ];
  for (const spelling of spellings) {
    const file = folder.write("both.pem", spelling);
    assert.deepEqual(read({ certFile: file, keyFile: file }), { ca: undefined, cert, key });
  }
});

testWith("openssl")("a TLS file that will not do is named with the reason", async () => {
  using folder = await makeCertificates();
  const { at, write } = folder;
  const pem = (label: string) =>
    write(label, `-----BEGIN ${label}-----\nAAAA\n-----END ${label}-----`);
  const certFile = at("client.crt");
  const cases: [ConnectionOptions, RegExp][] = [
    [{ caFile: at("absent") }, /CA file ".*absent": it does not exist/],
    [{ caFile: folder.path }, /it is a folder/],
    [{ caFile: write("huge", new Uint8Array(5 << 20)) }, /over the limit of 4 MB/],
    [{ caFile: at("ca.key") }, /ca\.key" must be PEM, but has no whole "BEGIN CERTIFICATE"/],
    [{ caFile: pem("CERTIFICATE") }, /has a damaged certificate/],
    [{ certFile, keyFile: pem("ENCRYPTED PRIVATE KEY") }, /has a passphrase/],
    [{ certFile, keyFile: at("stranger.key") }, /does not belong to the certificate/],
  ];
  for (const [options, pattern] of cases) assert.throws(() => read(options), pattern);
});
