import { requireCount } from "../api/arguments.js";
import type { PackedVec } from "../api/containers.js";
import { Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { self } from "../references/view.js";
import { arrayType, ArrayView } from "./array.js";
import { i32 } from "./data-slots.js";
import { allocateElements, clearElements, copyElements, lengthOf, offsetOf, perSlot } from "./elements.js";
import { ref } from "./pointer-slots.js";
import { RecordBuilder } from "./record.js";
import type { Slot } from "./slot.js";
import { PackedType } from "./type.js";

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
  (slot) => new PackedType(`Vec<${slot.name}>`, layout, (gc) => new VecView(gc, slot), { kind: "vec", slot }),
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

export function lengthOfVec(vec: PackedRef): number {
  return i32.read(vec, LENGTH);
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
  override get length(): number {
    return lengthOfVec(this[self]);
  }

  get capacity(): number {
    return lengthOf(this.elements());
  }

  push(value: T): number {
    const length = this.length;
    if (length === this.capacity) ref.write(this[self], ELEMENTS, enlargedElements(this.slot, this.elements()));
    this.slot.write(this.elements(), offsetOf(this.slot, length), value);
    i32.write(this[self], LENGTH, length + 1);
    return length + 1;
  }

  pop(): T | undefined {
    const length = this.length;
    if (length === 0) return undefined;
    const last = this.get(length - 1);
    this.shorten(length, length - 1);
    return last;
  }

  truncate(length: number): void {
    if (requireCount("length", length) < this.length) this.shorten(this.length, length);
  }

  protected override elements(): PackedRef {
    return elementsOfVec(this[self]);
  }

  private shorten(from: number, to: number): void {
    i32.write(this[self], LENGTH, to);
    clearElements(this.slot, this.elements(), to, from);
  }
}
