import { requireMargin } from "../host/stack.js";
import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { VecWord } from "./array.js";
import { bytesOf, recordCopies } from "./elements.js";
import type { Slot } from "./slot.js";

/** What is to change in a vector, which has room for the result. */
export interface Splice {
  readonly first: number;
  readonly removed: number;
  readonly added: number;
  /** The address of an array that has the added elements. They were stored apart, so that a failure changed nothing. */
  readonly source: number;
}

/** Changes the vector at an address all at once. */
export function applySplice(arena: Arena, vec: number, slot: Slot, splice: Splice): void {
  if (slot.bytes < 4) return spliceBytes(arena, vec, slot, splice);
  const { words } = arena;
  const { first, removed, added, source } = splice;
  const stride = slot.bytes >> 2;
  const length = words[vec + Sequence.LengthWord];
  const elements = words[vec + VecWord.Elements];
  const start = elements + Sequence.FirstWord + first * stride;
  const [tail, end] = [start + removed * stride, start + (length - first) * stride];
  const [from, newTail] = [source + Sequence.FirstWord, start + added * stride];
  const newEnd = newTail + end - tail;
  recordCopies(arena, slot, elements, start, from, newTail - start);
  if (tail !== newTail) recordCopies(arena, slot, elements, newTail, tail, end - tail);
  // One built-in either overflows the stack or does all its work, and one element needs no other.
  if (added > 1 || removed > added + 1) requireMargin();
  // No call from here on.
  if (tail !== newTail && tail < end) words.copyWithin(newTail, tail, end);
  if (added > 1) words.copyWithin(start, from, from + added * stride);
  else if (added === 1) {
    words[start] = words[from];
    words[newTail - 1] = words[from + stride - 1];
  }
  if (removed > added + 1) words.fill(0, newEnd, end);
  else if (removed > added) words[newEnd] = words[end - 1] = 0;
  words[vec + Sequence.LengthWord] = length - removed + added;
}

function spliceBytes(arena: Arena, vec: number, slot: Slot, { first, removed, added, source }: Splice): void {
  const { words, epoch } = arena;
  const length = words[vec + Sequence.LengthWord];
  const newLength = length - removed + added;
  const cells = bytesOf(
    slot,
    new PackedRef(arena, epoch, words[vec + VecWord.Elements]),
    0,
    Math.max(length, newLength),
  );
  const addedBytes = added > 0 ? bytesOf(slot, new PackedRef(arena, epoch, source), 0, added) : undefined;
  requireMargin();
  // No call from here on.
  cells.copyWithin((first + added) * slot.bytes, (first + removed) * slot.bytes, length * slot.bytes);
  if (addedBytes) cells.set(addedBytes, first * slot.bytes);
  cells.fill(0, newLength * slot.bytes);
  words[vec + Sequence.LengthWord] = newLength;
}
