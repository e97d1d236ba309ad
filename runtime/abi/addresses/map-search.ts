import { At, Bucket, Entry } from "../../packed/map-index.js";
import { stringEquals } from "../../packed/strings.js";
import { Sequence } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";

// `MapTable.find`, for a map in the home with the commonest keys. A search waits for memory, and the processor
// overlaps it with the next only if there are few instructions in between.

/** For a map whose keys are `i32`, doubles or addresses. Its hashes must be in repair. */
export function findNumber(map: number, key: number, hash: number, hasDoubles: boolean): number {
  const { words } = memory;
  const index = words[map + At.Index];
  if (index <= 0) return Entry.None;
  const count = words[index + Sequence.LengthWord] >> 1;
  const mask = count - 1;
  const buckets = index + Sequence.FirstWord + count;
  const keys = words[map + At.Keys] + Sequence.FirstWord;
  for (let place = hash & mask; ; place = (place + 1) & mask) {
    const bucket = words[buckets + place];
    if (bucket === Bucket.Empty) return Entry.None;
    if (((bucket ^ hash) & ~mask) !== 0 || bucket === Bucket.Vacated) continue;
    const entry = (bucket & mask) - 1;
    const stored = hasDoubles ? memory.bytes.getFloat64((keys + entry * 2) * 4, true) : words[keys + entry];
    if (stored === key || (stored !== stored && key !== key)) return entry;
  }
}

export function findString(map: number, key: string, hash: number): number {
  const { words } = memory;
  const index = words[map + At.Index];
  if (index <= 0) return Entry.None;
  const count = words[index + Sequence.LengthWord] >> 1;
  const mask = count - 1;
  const buckets = index + Sequence.FirstWord + count;
  for (let place = hash & mask; ; place = (place + 1) & mask) {
    const bucket = words[buckets + place];
    if (bucket === Bucket.Empty) return Entry.None;
    if (((bucket ^ hash) & ~mask) !== 0 || bucket === Bucket.Vacated) continue;
    const entry = (bucket & mask) - 1;
    const stored = words[words[map + At.Keys] + Sequence.FirstWord + entry];
    if (stored > 0 && stringEquals(home.arena, stored, key)) return entry;
  }
}
