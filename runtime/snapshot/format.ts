import { SnapshotError } from "../api/errors.js";

// docs/snapshot-format.md is the definition. Files of each version must open for ever, so nothing here changes:
// a new format gets a new version, beside this one.

export const enum Version {
  /** An image of linear memory, for a graph of packed objects alone. */
  Image = 1,
  /** A stream of values, for any other. */
  Graph = 2,
}

/** The 32-bit words that a file starts with. */
export const enum Head {
  Magic,
  MagicRest,
  Version,
  TableBytes,
  BodyWords,
  Reserved,
  Checksum,
  ChecksumRest,
  Words,
}

/** "DTRC", then bytes that a transfer in text mode would damage. */
export const MAGIC = [0x43525444, 0x0a1a0a0d] as const;

/** A container is this many words, all zero but the header, followed at once by its arrays. */
export const enum Stub {
  Vec = 3,
  Map = 10,
}

/** In a file alone: a tagged slot that holds a weak reference. Its low word is an address, or null. */
export const WEAK_TAG = 0x7ffc0003;

/** A pass over a file calls a function for each stretch, since V8 compiles that better than one loop that is running. */
export const STRETCH_WORDS = 1024;

/**
 * Two lanes of multiply and rotate. Each step is a bijection of both the state and the word, so no change to a single
 * word goes unnoticed. It guards against damage, not forgery: the reader checks everything else too.
 */
export function checksum(parts: readonly Int32Array[]): [number, number] {
  const lanes = Int32Array.of(0x243f6a88, 0x13198a2e);
  for (const words of parts) {
    for (let from = 0; from < words.length; from += STRETCH_WORDS)
      mix(lanes, words, from, Math.min(from + STRETCH_WORDS, words.length));
  }
  return [lanes[0], lanes[1]];
}

function mix(lanes: Int32Array, words: Int32Array, from: number, end: number): void {
  let first = lanes[0];
  let second = lanes[1];
  for (let index = from; index < end; index++) {
    const word = words[index];
    first = Math.imul(((first << 13) | (first >>> 19)) ^ word, 0x9e3779b1);
    second = Math.imul((((second << 17) | (second >>> 15)) + word) | 0, 0x85ebca77);
  }
  lanes[0] = first;
  lanes[1] = second;
}

export function malformed(detail: string): never {
  throw new SnapshotError(`The snapshot is malformed: ${detail}.`);
}

export function refuseSnapshot(message: string): never {
  throw new SnapshotError(message);
}
