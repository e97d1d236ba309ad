import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { At, Bucket, Entry } from "./map-index.js";
import { stringEquals } from "./strings.js";

// `MapTable.find`, for the commonest keys, whose hashes never need repair. A search waits for memory, and the processor
// overlaps it with the next only if there are few instructions in between.

/** For a map whose keys are `i32` or doubles. */
export function findNumber(arena: Arena, map: number, key: number, hash: number, hasDoubles: boolean): number {
  const { words } = arena;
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
    const stored = hasDoubles ? arena.bytes.getFloat64((keys + entry * 2) * 4, true) : words[keys + entry];
    if (stored === key || (stored !== stored && key !== key)) return entry;
  }
}

export function findString(arena: Arena, map: number, key: string, hash: number): number {
  const { words } = arena;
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
    if (stored > 0 && stringEquals(arena, stored, key)) return entry;
  }
}
