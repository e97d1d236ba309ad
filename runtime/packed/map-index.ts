import { Sequence } from "../raw/encoding.js";

// The index of a map is an array of words: a link for each entry that there is room for, and then as many buckets.

export const enum Link {
  /** In the link of entry 0, once that is deleted: the first entry that is not. */
  Hash,
  Next,
  /** Rises with each insertion, so that an iterator finds its place after entries have shifted. */
  Serial,
  Words,
}

export const enum Entry {
  None = -1,
  /** In the `Next` link of a deleted entry. */
  Deleted = -2,
}

export function indexLength(capacity: number): number {
  return capacity * (Link.Words + 1);
}

/** Chains the first `used` entries from their buckets, newest first, by the hashes in their links. */
export function chainAll(words: Int32Array, index: number, capacity: number, used: number): void {
  const links = index + Sequence.FirstWord;
  const buckets = links + capacity * Link.Words;
  words.fill(Entry.None, buckets, buckets + capacity);
  for (let entry = 0; entry < used; entry++) {
    const link = links + entry * Link.Words;
    if (words[link + Link.Next] !== Entry.Deleted)
      chain(words, link, buckets + (words[link + Link.Hash] & (capacity - 1)), entry);
  }
}

export function chain(words: Int32Array, link: number, bucket: number, entry: number): void {
  words[link + Link.Next] = words[bucket];
  words[bucket] = entry;
}
