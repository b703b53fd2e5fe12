/**
 * How messages between the host and a script's process are written on a stream of bytes. A frame is
 * two 32-bit lengths, a JSON text of the first length, and as many raw bytes as the second says.
 *
 * Three things that JSON lacks are added. A `Uint8Array` is written as `{ "$bytes": length }`, and
 * takes the next bytes of the raw part. `NaN` and the infinities are `{ "$number": text }`.
 * `undefined` is `null`, so a real `null` arrives as `undefined`.
 */

const HEADER_BYTES = 8;

/** The largest frame that a script may send. */
export const MAX_FRAME_BYTES = 128 * 1024 * 1024;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

function pack(data: unknown, parts: Uint8Array[]): unknown {
  if (typeof data === "number") return Number.isFinite(data) ? data : { $number: `${data}` };
  if (typeof data !== "object" || data === null) return data;
  if (Array.isArray(data)) return data.map((item) => pack(item, parts));
  if (data instanceof Uint8Array) {
    parts.push(data);
    return { $bytes: data.length };
  }
  const fields = Object.entries(data).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, pack(field, parts)]));
}

function unpack(data: unknown, take: (length: unknown) => Uint8Array): unknown {
  if (typeof data !== "object" || data === null) return data ?? undefined;
  if (Array.isArray(data)) return data.map((item) => unpack(item, take));
  if ("$bytes" in data) return take(data.$bytes);
  if ("$number" in data) return Number(data.$number);
  return Object.fromEntries(Object.entries(data).map(([key, field]) => [key, unpack(field, take)]));
}

export function encodeFrame(data: unknown): Uint8Array {
  const parts: Uint8Array[] = [];
  const text = encoder.encode(JSON.stringify(pack(data, parts)));
  const rawLength = parts.reduce((sum, part) => sum + part.length, 0);
  const frame = new Uint8Array(HEADER_BYTES + text.length + rawLength);
  for (let i = 0; i < 4; i++) {
    frame[i] = text.length >>> 8 * i;
    frame[4 + i] = rawLength >>> 8 * i;
  }
  let at = HEADER_BYTES;
  for (const part of [text, ...parts]) {
    frame.set(part, at);
    at += part.length;
  }
  return frame;
}

function lengthAt(bytes: Uint8Array, at: number): number {
  return (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24) >>> 0;
}

function decodeFrame(frame: Uint8Array): unknown {
  let at = HEADER_BYTES + lengthAt(frame, 0);
  return unpack(JSON.parse(decoder.decode(frame.subarray(HEADER_BYTES, at))), (length) => {
    if (typeof length !== "number" || length >>> 0 !== length || at + length > frame.length) {
      throw new RangeError("It names bytes that its frame does not hold.");
    }
    // A copy, since a view would keep all that was read with it alive.
    return new Uint8Array(frame.subarray(at, at += length));
  });
}

/**
 * Makes a function that takes a stream in pieces of any size, and calls `receive` with each whole
 * message. That function throws on a frame that is malformed or larger than `limit`.
 */
export function frameReader(
  receive: (data: unknown) => void,
  limit = Infinity,
): (piece: Uint8Array) => void {
  /** The start of a header or a frame. It is as long as the whole will be, and `filled` so far. */
  let partial: Uint8Array | undefined;
  let filled = 0;

  /** The size of the frame that starts these bytes, or of a header if they do not hold one. */
  function sizeOf(bytes: Uint8Array): number {
    if (bytes.length < HEADER_BYTES) return HEADER_BYTES;
    const size = HEADER_BYTES + lengthAt(bytes, 0) + lengthAt(bytes, 4);
    if (size > limit) throw new RangeError(`It is over the limit of ${limit / 2 ** 20} MiB.`);
    return size;
  }

  function read(bytes: Uint8Array): void {
    while (bytes.length > 0) {
      if (partial) {
        const count = Math.min(bytes.length, partial.length - filled);
        partial.set(bytes.subarray(0, count), filled);
        bytes = bytes.subarray(count);
        if ((filled += count) < partial.length) return;
        const whole = partial;
        partial = undefined;
        read(whole);
        continue;
      }
      const size = sizeOf(bytes);
      if (size > bytes.length) {
        partial = new Uint8Array(size);
        filled = 0;
      } else {
        receive(decodeFrame(bytes.subarray(0, size)));
        bytes = bytes.subarray(size);
      }
    }
  }

  return read;
}
