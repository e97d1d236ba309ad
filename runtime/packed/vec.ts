import { requireCount } from "../api/arguments.js";
import type { PackedVec } from "../api/containers.js";
import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { referenceOf } from "../references/view.js";
import { arrayType, ArrayView } from "./array.js";
import { i32 } from "./data-slots.js";
import { allocateElements, copyElements, lengthOf, offsetOf, perSlot, wordsToClear } from "./elements.js";
import { admit, ref } from "./pointer-slots.js";
import { RecordBuilder } from "./record.js";
import type { Slot } from "./slot.js";
import { elementSlotOf, PackedType } from "./type.js";

const record = new RecordBuilder();
const LENGTH = record.add("length", i32);
/** An array whose elements past `length` are zero. */
const ELEMENTS = record.add("elements", ref);
const layout = record.toLayout();

/** The same, for code on bare addresses. The length is where an array has its own. */
export const enum VecWord {
  Elements = 2,
}

const FIRST_CAPACITY = 4;

export const vecType: (slot: Slot) => PackedType = perSlot(
  (slot) => new PackedType(`Vec<${slot.name}>`, layout, (gc) => new VecView(gc), { kind: "vec", slot }),
);

export function allocateVec(arena: Arena, slot: Slot, capacity: number): PackedRef {
  const elements = allocateElements(arena, arrayType(slot), capacity);
  const vec = arena.reserve(vecType(slot));
  i32.write(vec, LENGTH, 0);
  ref.write(vec, ELEMENTS, elements);
  return vec;
}

/** Makes a full array the contents of a vector. */
export function adoptElements(vec: PackedRef, elements: PackedRef): void {
  i32.write(vec, LENGTH, lengthOf(elements));
  ref.write(vec, ELEMENTS, elements);
}

export function elementsOfVec(vec: PackedRef): PackedRef {
  return ref.read(vec, ELEMENTS) as PackedRef;
}

/** A copy of a vector's full array, with room for more. */
export function enlargedElements(slot: Slot, elements: PackedRef): PackedRef {
  const length = lengthOf(elements);
  const largest = Math.min(Sequence.MaxLength, Math.floor(Sequence.MaxBytes / slot.bytes));
  const capacity = Math.max(FIRST_CAPACITY, length + 1, Math.min(length * 2, largest));
  const larger = allocateElements(elements.arena, arrayType(slot), capacity);
  copyElements(slot, elements, 0, larger, 0, length);
  return larger;
}

class VecView<T> extends ArrayView<T> implements PackedVec<T> {
  get capacity(): number {
    return lengthOf(elementsOfVec(referenceOf(this)));
  }

  push(value: T): number {
    const vec = referenceOf(this);
    const slot = elementSlotOf(vec);
    const admitted = admit(vec.arena, slot, value);
    const length = lengthOf(vec);
    let elements = elementsOfVec(vec);
    if (length === lengthOf(elements)) {
      vec.locateToWrite();
      ref.write(vec, ELEMENTS, (elements = enlargedElements(slot, elements)));
    }
    slot.write(elements, offsetOf(slot, length), admitted);
    // No call from here on.
    return (vec.arena.words[vec.address + Sequence.LengthWord] = length + 1);
  }

  pop(): T | undefined {
    const length = this.length;
    if (length === 0) return undefined;
    const last = this.get(length - 1);
    shorten(referenceOf(this), length - 1);
    return last;
  }

  truncate(length: number): void {
    if (requireCount("length", length) < this.length) shorten(referenceOf(this), length);
  }

  protected override elementsOf(vec: PackedRef): PackedRef {
    return elementsOfVec(vec);
  }
}

function shorten(vec: PackedRef, length: number): void {
  const { words } = vec.arena;
  const address = vec.locateToWrite();
  const stride = wordsToClear(elementSlotOf(vec));
  const first = words[address + VecWord.Elements] + Sequence.FirstWord;
  const start = first + length * stride;
  const end = first + words[address + Sequence.LengthWord] * stride;
  if (end - start > 2) words.fill(0, start, end);
  else if (end > start) words[start] = words[end - 1] = 0;
  // No call from here on.
  words[address + Sequence.LengthWord] = length;
}
