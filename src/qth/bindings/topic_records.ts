/** The last reading of each topic of a binding, in the form in which kept state stores it. */

/** What is kept of a topic. One with no content says that the broker had nothing there. */
export interface KeptReading {
  readonly content?: unknown;
  /**
   * In Base64, and in place of the content if a codec or schema of the user's made that. Two of those
   * can look alike and differ, so each must read the payload for itself.
   */
  readonly payload?: string;
  readonly retained?: true;
  /** In Base64, a retained payload that is older than the content. */
  readonly leftover?: string;
}

/** What a binding knows of its topics. Each member is keyed by topic. */
export interface TopicRecords {
  readonly readings: Map<string, unknown>;
  /** The payloads that are to be kept in place of their readings. */
  readonly payloads: Map<string, Uint8Array>;
  /** The topics that the broker has been seen to retain. */
  readonly retained: Set<string>;
  /** The retained payloads that are older than their topic's reading. */
  readonly leftovers: Map<string, Uint8Array>;
}

/** What to keep of a topic that has a reading. */
export function keptReadingOf(records: TopicRecords, topic: string): KeptReading {
  const payload = records.payloads.get(topic)?.toBase64();
  const reading = payload === undefined ? { content: records.readings.get(topic) } : { payload };
  const leftover = records.leftovers.get(topic)?.toBase64();
  if (leftover) return { ...reading, leftover };
  return records.retained.has(topic) ? { ...reading, retained: true } : reading;
}

/**
 * Puts what was kept of a topic back. `read` gives the reading in a kept payload, or nothing if the
 * binding does not accept that payload now.
 */
export function restoreReading(
  records: TopicRecords,
  topic: string,
  kept: KeptReading,
  read: (payload: Uint8Array) => { reading: unknown } | undefined,
): void {
  if (kept.leftover) records.leftovers.set(topic, Uint8Array.fromBase64(kept.leftover));
  if (kept.retained) records.retained.add(topic);
  if ("content" in kept) records.readings.set(topic, kept.content);
  else if (kept.payload) {
    const payload = Uint8Array.fromBase64(kept.payload);
    const found = read(payload);
    if (found === undefined) return;
    records.readings.set(topic, found.reading);
    records.payloads.set(topic, payload);
  }
}
