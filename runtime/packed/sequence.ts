import { OutOfMemoryError } from "../api/errors.js";
import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import type { PackedType } from "./type.js";

/** Allocates an array or a string, and leaves its elements for the caller to fill. */
export function allocateSequence(arena: Arena, type: PackedType, length: number): number {
  if (length > Sequence.MaxLength || length * type.layout.elementBytes > Sequence.MaxBytes) {
    throw new OutOfMemoryError(`Cannot allocate ${length} elements: one array holds under 2^31 of them, in 4 GiB.`);
  }
  const address = arena.allocate(arena.headerOf(type), type.layout.wordsFor(length) | 0);
  arena.words[address + Sequence.LengthWord] = length;
  return address;
}
