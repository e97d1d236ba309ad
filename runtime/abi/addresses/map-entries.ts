import { At, Bucket, indexLength, Link } from "../../packed/map-index.js";
import { FIRST_CAPACITY, indexType, type MapKind, MAX_SERIAL, SPARSENESS } from "../../packed/map-table.js";
import { Sequence } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";

// `MapTable.append` and `remove`, for a map in the home whose keys are no references. A document makes a small map for each node, and
// V8 inlines too little of the table's methods for that. Whatever is unusual is left to them.

const LARGEST_SMALL = 16;

/** Returns whether the map has a place for another entry. */
export function makeRoom(map: number, kind: MapKind): boolean {
  const { words } = memory;
  const used = words[map + At.Used];
  const keys = words[map + At.Keys];
  if (words[map + At.NextSerial] === MAX_SERIAL) return false;
  if (keys > 0 && used < words[keys + Sequence.LengthWord]) return true;
  return used <= LARGEST_SMALL && used === words[map + At.Size] && double(map, kind, used);
}

/** Makes the key and the value that have been stored in the next place the newest entry. */
export function enterEntry(map: number, hash: number): void {
  const { words } = memory;
  const entry = words[map + At.Used];
  const links = words[map + At.Index] + Sequence.FirstWord;
  const count = words[links - Sequence.FirstWord + Sequence.LengthWord] >> 1;
  const mask = count - 1;
  let place = hash & mask;
  while (words[links + count + place] !== Bucket.Empty && words[links + count + place] !== Bucket.Vacated)
    place = (place + 1) & mask;
  // No call from here on.
  words[links + count + place] = (hash & ~mask) | (entry + 1);
  words[links + entry * Link.Words + Link.Hash] = hash;
  words[links + entry * Link.Words + Link.Serial] = words[map + At.NextSerial]++;
  words[map + At.Used] = entry + 1;
  words[map + At.Size]++;
}

/** Returns false for the oldest entry, and in a map that is to shrink. Each count is of the words that a slot has to clear. */
export function removeEntry(map: number, entry: number, hash: number, keyWords: number, valueWords: number): boolean {
  const { words } = memory;
  const links = words[map + At.Index] + Sequence.FirstWord;
  const count = words[links - Sequence.FirstWord + Sequence.LengthWord] >> 1;
  const serial = links + entry * Link.Words + Link.Serial;
  // Read at once, so that the wait for it overlaps that for the key.
  const inverted = ~words[serial];
  const first = words[links + Link.Serial] < 0 ? words[links + Link.Hash] : 0;
  if (entry === first || words[map + At.Size] * SPARSENESS <= count >> 1) return false;
  const mask = count - 1;
  let place = hash & mask;
  while ((words[links + count + place] & mask) !== entry + 1) place = (place + 1) & mask;
  // No call from here on.
  const keyAt = words[map + At.Keys] + Sequence.FirstWord + entry * keyWords;
  const valueAt = words[map + At.Values] + Sequence.FirstWord + entry * valueWords;
  words[links + count + place] = Bucket.Vacated;
  words[serial] = inverted;
  if (keyWords > 0) words[keyAt] = words[keyAt + keyWords - 1] = 0;
  if (valueWords > 0) words[valueAt] = words[valueAt + valueWords - 1] = 0;
  words[map + At.Size]--;
  return true;
}

/** For a young map that is full, and has no deleted entry. The new arrays are no part of the heap until they are complete. */
function double(map: number, kind: MapKind, used: number): boolean {
  const { arena } = home;
  const { keysType, valuesType } = kind;
  const capacity = used === 0 ? FIRST_CAPACITY : used * 2;
  const keys = arena.top;
  const values = keys + keysType.layout.wordsFor(capacity);
  const index = values + valuesType.layout.wordsFor(capacity);
  const top = index + Sequence.FirstWord + indexLength(capacity);
  const { serial } = arena;
  const haveHeaders =
    keysType.lastArena === serial && valuesType.lastArena === serial && indexType.lastArena === serial;
  if (top > arena.end || map < arena.barrierEnd || !haveHeaders) return false;

  const { words } = memory;
  for (let word = keys; word < top; word++) words[word] = 0;
  words[keys] = keysType.lastHeader;
  words[values] = valuesType.lastHeader;
  words[index] = indexType.lastHeader;
  words[keys + Sequence.LengthWord] = words[values + Sequence.LengthWord] = capacity;
  words[index + Sequence.LengthWord] = indexLength(capacity);
  const oldKeys = words[map + At.Keys];
  const oldValues = words[map + At.Values];
  const oldIndex = words[map + At.Index];
  const keyWords = keysType.layout.wordsFor(used);
  const valueWords = valuesType.layout.wordsFor(used);
  for (let word = Sequence.FirstWord; word < keyWords; word++) words[keys + word] = words[oldKeys + word];
  for (let word = Sequence.FirstWord; word < valueWords; word++) words[values + word] = words[oldValues + word];
  const buckets = index + Sequence.FirstWord + capacity * Link.Words;
  const mask = capacity * 2 - 1;
  for (let entry = 0; entry < used; entry++) {
    const link = Sequence.FirstWord + entry * Link.Words;
    const hash = (words[index + link + Link.Hash] = words[oldIndex + link + Link.Hash]);
    words[index + link + Link.Serial] = words[oldIndex + link + Link.Serial];
    let place = hash & mask;
    while (words[buckets + place] !== Bucket.Empty) place = (place + 1) & mask;
    words[buckets + place] = (hash & ~mask) | (entry + 1);
  }
  // No call from here on.
  arena.top = top;
  words[map + At.Keys] = keys;
  words[map + At.Values] = values;
  words[map + At.Index] = index;
  return true;
}
