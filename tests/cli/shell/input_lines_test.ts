import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { inputLines } from "../../../cli/input_lines.ts";

async function linesOf(chunks: Iterable<Uint8Array>): Promise<string[]> {
  const lines = await Array.fromAsync(inputLines(ReadableStream.from(chunks), true));
  return lines.map(({ number, bytes }) => `${number}:${Buffer.from(bytes)}`);
}

Deno.test("lines read the same in any encoding and with any ending, however they are cut", async () => {
  for (const ending of ["\n", "\r\n", "\r"]) {
    for (const text of ["", "\ufeff"].map((bom) => bom + ["1", " ", '"é😀"'].join(ending))) {
      const utf16 = () => Buffer.from(text, "utf16le");
      for (const bytes of [Buffer.from(text), utf16(), utf16().swap16()]) {
        assert.deepEqual(await linesOf([bytes]), ["1:1", '3:"é😀"']);
        assert.deepEqual(await linesOf([...bytes].map((b) => Uint8Array.of(b))), [
          "1:1",
          '3:"é😀"',
        ]);
      }
    }
  }
  assert.deepEqual(await linesOf([Buffer.from("7")]), ["1:7"]);
  assert.deepEqual(await linesOf([]), []);
});

Deno.test("an endless line, and UTF-16 that is cut short, are refused", async () => {
  function* endless() {
    for (;;) yield Buffer.alloc(1 << 20, "x");
  }
  await assert.rejects(linesOf(endless()), /Line 1 .* 32 MiB/);
  await assert.rejects(linesOf([Uint8Array.of(0xff, 0xfe, 49)]), /not valid UTF-16/);
});
