import { describe } from "../api/arguments.js";
import { Contents, Sequence, tagsPointer, Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { f64, i32 } from "./data-slots.js";
import { decodeRef, ref } from "./pointer-slots.js";
import { allocateSequence } from "./sequence.js";
import type { Slot } from "./slot.js";
import type { PackedType } from "./type.js";

// The element storage that arrays, vectors and maps share.

/** Up to this many words, a loop beats a call of a typed array's method. */
const SHORT_RUN = 24;

export function allocateElements(arena: Arena, type: PackedType, length: number): PackedRef {
  const address = allocateZeros(arena, type, length);
  return new PackedRef(arena, arena.epoch, address);
}

/** Zero is a harmless value in every kind of slot, so the collector may scan storage that is not yet filled. */
export function allocateZeros(arena: Arena, type: PackedType, length: number): number {
  const address = allocateSequence(arena, type, length);
  const { words, top } = arena;
  if (top - address > SHORT_RUN) words.fill(0, address + Sequence.FirstWord, top);
  else for (let word = address + Sequence.FirstWord; word < top; word++) words[word] = 0;
  return address;
}

/** Of an array or a vector, which keep it in the same word. */
export function lengthOf(elements: PackedRef): number {
  return elements.arena.words[elements.locate() + Sequence.LengthWord];
}

export function offsetOf(slot: Slot, index: number): number {
  return Sequence.FirstByte + index * slot.bytes;
}

/** An element of the array at an address. The commonest kinds are read on the spot, with no call that V8 cannot inline. */
export function readAt(arena: Arena, elements: number, slot: Slot, index: number): unknown {
  if (slot === f64) return arena.bytes.getFloat64(elements * 4 + Sequence.FirstByte + index * 8, true);
  if (slot !== ref && slot !== i32)
    return slot.read(new PackedRef(arena, arena.epoch, elements), offsetOf(slot, index));
  const word = arena.words[elements + Sequence.FirstWord + index];
  return slot === ref ? decodeRef(arena, word) : word;
}

/** Between the arrays at two addresses. `target` must be new: no barrier sees this copy. */
export function copyElements(
  arena: Arena,
  slot: Slot,
  source: number,
  from: number,
  target: number,
  to: number,
  count: number,
): void {
  const stride = slot.bytes >> 2;
  if (stride === 0)
    return copyBytes(
      arena.bytes,
      source * 4 + offsetOf(slot, from),
      target * 4 + offsetOf(slot, to),
      count * slot.bytes,
    );
  const first = Sequence.FirstWord;
  copyWords(arena.words, source + first + from * stride, target + first + to * stride, count * stride);
}

function copyBytes(bytes: DataView, from: number, to: number, count: number): void {
  for (let index = 0; index < count; index++) bytes.setUint8(to + index, bytes.getUint8(from + index));
}

/** To a place that does not overlap. */
export function copyWords(words: Int32Array, from: number, to: number, count: number): void {
  if (count > SHORT_RUN) words.copyWithin(to, from, from + count);
  else for (let index = 0; index < count; index++) words[to + index] = words[from + index];
}

/** `value` must have been admitted. Plain data is converted once, and then copied. */
export function fillElements(slot: Slot, elements: PackedRef, first: number, end: number, value: unknown): void {
  const isCopied = slot.contents === Contents.Data && end - first > (slot.bytes < 4 ? SHORT_RUN : 1);
  for (let index = first; index < (isCopied ? first + 1 : end); index++)
    slot.write(elements, offsetOf(slot, index), value);
  if (!isCopied) return;
  if (slot.bytes < 4) {
    const bytes = bytesOf(slot, elements, first, end - first);
    for (let done = slot.bytes; done < bytes.length; done *= 2) bytes.copyWithin(done, 0, done);
    return;
  }
  const { words } = elements.arena;
  const start = wordOfElement(slot, elements, first);
  const stride = slot.bytes >> 2;
  const [low, high] = [words[start], words[start + stride - 1]];
  for (let word = start + stride, last = start + (end - first) * stride; word < last; word += stride) {
    words[word] = low;
    words[word + stride - 1] = high;
  }
}

/** A window on some elements, until the next allocation. */
export function bytesOf(slot: Slot, elements: PackedRef, from: number, count: number): Uint8Array {
  return new Uint8Array(elements.arena.words.buffer, elements.locate() * 4 + offsetOf(slot, from), count * slot.bytes);
}

/** The write barrier for `count` words of the array at `elements`, which start at `to` and are to get those at `from`. */
export function recordCopies(
  arena: Arena,
  slot: Slot,
  elements: number,
  to: number,
  from: number,
  count: number,
): void {
  if (slot.contents === Contents.Data || elements >= arena.barrierEnd) return;
  const { words, settledEnd } = arena;
  const isTagged = slot.contents === Contents.Tagged;
  const slots = isTagged ? arena.rememberedTagged : arena.rememberedPointers;
  for (let word = 0; word < count; word += isTagged ? 2 : 1) {
    const pointer = words[from + word];
    if ((pointer >= settledEnd || pointer < Word.Undefined) && (!isTagged || tagsPointer(words[from + word + 1])))
      arena.recordStore(elements, to + word, pointer, slots);
  }
}

/** Where an element of four bytes or more starts. */
function wordOfElement(slot: Slot, elements: PackedRef, index: number): number {
  return elements.locate() + offsetOf(slot, index) / 4;
}

/** How many words an element takes, if it is wide enough to point to anything, and otherwise 0. */
export function wordsToClear(slot: Slot): number {
  return slot.bytes >>> 2;
}

export function requireIndex(index: number, length: number): number {
  if (typeof index !== "number" || index >>> 0 !== index || index >= length) throwOutside(index, length);
  return index;
}

function throwOutside(index: unknown, length: number): never {
  throw new RangeError(`The index ${describe(index)} is outside an array of length ${length}.`);
}

/** Makes each container type once for its element slot. */
export function perSlot<T extends object>(make: (slot: Slot) => T): (slot: Slot) => T {
  const made: (T | undefined)[] = [];
  return (slot) => (made[slot.serial] ??= make(slot));
}
