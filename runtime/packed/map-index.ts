import { Sequence } from "../raw/encoding.js";

/** The words of a map itself. */
export const enum At {
  Size = 1,
  /** Entries appended so far, deleted ones included. */
  Used,
  NextSerial,
  /** The keys of the entries before this one are old, so only a full collection moves them. */
  Settled,
  /** A double: the `movedAt` at which all hashes were last right; infinity while no key has been a packed reference. */
  HashedAt,
  Keys = 7,
  Values,
  Index,
  End,
}

// The index of a map is an array of words: a link for each entry that there is room for, and then twice as many buckets,
// which are probed in turn. A bucket has its entry's position, plus one, in the bits of the hash that chose it, and the
// rest of the hash above them. So a search seldom reads a key that is not the one it wants.

export const enum Link {
  /** In the link of entry 0, once that is deleted: the first entry that is not. */
  Hash,
  /** Rises with each insertion, so that an iterator finds its place after entries have shifted. Inverted once deleted. */
  Serial,
  Words,
}

export const enum Entry {
  None = -1,
}

export const enum Bucket {
  Empty = 0,
  /** Its entry has been deleted. Searches go on past it. */
  Vacated = -1,
}

export function indexLength(capacity: number): number {
  return capacity * (Link.Words + 2);
}

/** One map's index, for as long as nothing is allocated. */
export class MapIndex {
  declare readonly words: Int32Array;
  declare readonly links: number;
  declare readonly buckets: number;
  declare readonly mask: number;

  constructor(words: Int32Array, address: number) {
    const bucketCount = words[address + Sequence.LengthWord] >> 1;
    this.words = words;
    this.links = address + Sequence.FirstWord;
    this.buckets = address + Sequence.FirstWord + bucketCount;
    this.mask = bucketCount - 1;
  }

  linkOf(entry: number): number {
    return this.links + entry * Link.Words;
  }

  /** The word of the first bucket that an entry with this hash can take. */
  vacancyFor(hash: number): number {
    const { words, buckets, mask } = this;
    let place = hash & mask;
    while (words[buckets + place] !== Bucket.Empty && words[buckets + place] !== Bucket.Vacated)
      place = (place + 1) & mask;
    return buckets + place;
  }

  /** The word of a live entry's bucket. A caller that has its hash spares a wait for memory. */
  bucketOf(entry: number, hash = this.words[this.linkOf(entry) + Link.Hash]): number {
    const { words, buckets, mask } = this;
    let place = hash & mask;
    while ((words[buckets + place] & mask) !== entry + 1) place = (place + 1) & mask;
    return buckets + place;
  }

  /** By the hash in its link. */
  enter(entry: number): void {
    const hash = this.words[this.linkOf(entry) + Link.Hash];
    this.words[this.vacancyFor(hash)] = (hash & ~this.mask) | (entry + 1);
  }

  /** Takes an entry out and closes the gap, so that it can be entered again without using up another bucket. */
  withdraw(entry: number): void {
    const { words, buckets, mask } = this;
    let gap = this.bucketOf(entry) - buckets;
    for (let place = (gap + 1) & mask; words[buckets + place] !== Bucket.Empty; place = (place + 1) & mask) {
      const bucket = words[buckets + place];
      if (bucket === Bucket.Vacated) continue;
      const wanted = words[this.linkOf((bucket & mask) - 1) + Link.Hash];
      if (((place - wanted) & mask) < ((place - gap) & mask)) continue;
      words[buckets + gap] = bucket;
      gap = place;
    }
    words[buckets + gap] = Bucket.Empty;
  }

  withdrawAll(): void {
    this.words.fill(Bucket.Empty, this.buckets, this.buckets + this.mask + 1);
  }
}
