/** Writes every byte, however few the other end takes at a time. Returns how many that was. */
export function writeAll(
  stream: { writeSync(bytes: Uint8Array): number },
  data: Uint8Array | string,
): number {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  for (let done = 0; done < bytes.length;) {
    try {
      done += stream.writeSync(bytes.subarray(done));
    } catch (thrown) {
      // Another program that shares a pipe may have made it non-blocking.
      if (!(thrown instanceof Deno.errors.WouldBlock)) throw thrown;
    }
  }
  return bytes.length;
}

/** Writes all of a text. False means that the reader has gone, as `head` does, which is no failure. */
export function writeIfRead(stream: Parameters<typeof writeAll>[0], text: string): boolean {
  try {
    writeAll(stream, text);
    return true;
  } catch (thrown) {
    if (thrown instanceof Deno.errors.BrokenPipe) return false;
    throw thrown;
  }
}

/** Writes every byte without blocking, for a reader that may be slow while the program has work to do. */
export async function writeAllAsync(
  stream: { write(bytes: Uint8Array): Promise<number> },
  bytes: Uint8Array,
): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    try {
      done += await stream.write(bytes.subarray(done));
    } catch (thrown) {
      if (!(thrown instanceof Deno.errors.WouldBlock)) throw thrown;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }
}
