import { i32 } from "../../packed/data-slots.js";
import { offsetOf } from "../../packed/elements.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { enlargedElements, VecWord } from "../../packed/vec.js";
import { Sequence, Word } from "../../raw/encoding.js";
import type { Arena } from "../../references/arena.js";
import { PackedRef } from "../../references/references.js";
import { giveUp, loadSlot, store, storePointer, storeSlot } from "./objects.js";

// Arrays and vectors that have been opened. Both keep their length in the same word.

export function lengthOf(arena: Arena, list: number): number {
  return arena.words[list + Sequence.LengthWord];
}

/** For references and `i32`. */
export function getWord(arena: Arena, isVec: boolean, list: number, index: number): number {
  return arena.words[elementsFor(arena, isVec, list, index) + Sequence.FirstWord + index];
}

export function getElement(arena: Arena, slot: Slot, isVec: boolean, list: number, index: number): unknown {
  return loadSlot(arena, slot, elementsFor(arena, isVec, list, index), offsetOf(slot, index));
}

export function setElement(
  arena: Arena,
  slot: Slot,
  isVec: boolean,
  list: number,
  index: number,
  value: unknown,
): void {
  storeElement(arena, slot, elementsFor(arena, isVec, list, index), index, value);
}

function storeElement(arena: Arena, slot: Slot, elements: number, index: number, value: unknown): void {
  if (slot === ref) storePointer(arena, elements, Sequence.FirstWord + index, value as number);
  else if (slot === i32) store(arena, elements + Sequence.FirstWord + index, value as number);
  else storeSlot(arena, slot, elements, offsetOf(slot, index), value);
}

export function push(arena: Arena, slot: Slot, vec: number, value: unknown): number {
  const length = lengthOf(arena, vec);
  const elements = arena.words[vec + VecWord.Elements];
  if (length === lengthOf(arena, elements))
    storePointer(
      arena,
      vec,
      VecWord.Elements,
      enlargedElements(slot, new PackedRef(arena, arena.epoch, elements)).address,
    );
  // The element first, so that a vector never has one that was not stored.
  storeElement(arena, slot, arena.words[vec + VecWord.Elements], length, value);
  store(arena, vec + Sequence.LengthWord, length + 1);
  return length + 1;
}

/** For references and `i32`. There is no number for `undefined`, so an empty vector of those gives up. */
export function popWord(arena: Arena, slot: Slot, vec: number): number {
  const index = lengthOf(arena, vec) - 1;
  if (index < 0 && slot === ref) return Word.Undefined;
  const word = elementsFor(arena, true, vec, index) + Sequence.FirstWord + index;
  const last = arena.words[word];
  store(arena, vec + Sequence.LengthWord, index);
  store(arena, word, 0);
  return last;
}

/** The array that has the element. */
function elementsFor({ words }: Arena, isVec: boolean, list: number, index: number): number {
  if (index >>> 0 !== index || index >= words[list + Sequence.LengthWord]) giveUp();
  return isVec ? words[list + VecWord.Elements] : list;
}
