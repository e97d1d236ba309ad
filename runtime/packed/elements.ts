import { describe } from "../api/arguments.js";
import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { allocateSequence } from "./sequence.js";
import { type Slot, wordAt } from "./slot.js";
import type { PackedType } from "./type.js";

// The element storage that arrays, vectors and maps share.

/** Zero is a harmless value in every kind of slot, so the collector may scan storage that is not yet filled. */
export function allocateElements(arena: Arena, type: PackedType, length: number): PackedRef {
  const address = allocateSequence(arena, type, length);
  arena.words.fill(0, address + Sequence.FirstWord, arena.top);
  return new PackedRef(arena, arena.epoch, address);
}

/** Of an array or a vector, which keep it in the same word. */
export function lengthOf(elements: PackedRef): number {
  return elements.arena.words[elements.locate() + Sequence.LengthWord];
}

export function offsetOf(slot: Slot, index: number): number {
  return Sequence.FirstByte + index * slot.bytes;
}

/** `target` must be new: no barrier sees this copy. */
export function copyElements(
  slot: Slot,
  source: PackedRef,
  from: number,
  target: PackedRef,
  to: number,
  count: number,
): void {
  const { words, bytes } = source.arena;
  if (slot.bytes >= 4) {
    const start = wordAt(source, offsetOf(slot, from));
    words.copyWithin(wordAt(target, offsetOf(slot, to)), start, start + (count * slot.bytes) / 4);
    return;
  }
  const start = source.locate() * 4 + offsetOf(slot, from);
  const destination = target.locate() * 4 + offsetOf(slot, to);
  for (let i = 0; i < count * slot.bytes; i++) bytes.setUint8(destination + i, bytes.getUint8(start + i));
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
  const made = new Map<Slot, T>();
  return (slot) => {
    let result = made.get(slot);
    if (result === undefined) made.set(slot, (result = make(slot)));
    return result;
  };
}
