import type { PackedArray } from "../api/containers.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { self, View } from "../references/view.js";
import { allocateElements, lengthOf, offsetOf, perSlot, requireIndex } from "./elements.js";
import type { Slot } from "./slot.js";
import { PackedType } from "./type.js";

export const arrayType: (slot: Slot) => PackedType = perSlot(
  (slot) =>
    new PackedType(`Array<${slot.name}>`, Layout.sequence(slot.bytes, slot.contents), (gc) => new ArrayView(gc, slot), {
      kind: "array",
      slot,
    }),
);

/** `fill` may allocate, and may throw: the unfinished array is then garbage. */
export function allocateArray(arena: Arena, slot: Slot, length: number, fill: (index: number) => unknown): PackedRef {
  const array = allocateElements(arena, arrayType(slot), length);
  for (let index = 0; index < length; index++) slot.write(array, offsetOf(slot, index), fill(index));
  return array;
}

export class ArrayView<T> extends View implements PackedArray<T> {
  declare protected readonly slot: Slot<T>;

  constructor(gc: PackedRef, slot: Slot<T>) {
    super(gc);
    this.slot = slot;
  }

  get length(): number {
    return lengthOf(this[self]);
  }

  get(index: number): T {
    return this.slot.read(this.elements(), offsetOf(this.slot, requireIndex(index, this.length)));
  }

  set(index: number, value: T): void {
    this.slot.write(this.elements(), offsetOf(this.slot, requireIndex(index, this.length)), value);
  }

  [Symbol.iterator](): IterableIterator<T> {
    return new ElementIterator(this);
  }

  protected elements(): PackedRef {
    return this[self];
  }
}

/** Not a generator, which V8 cannot inline. */
class ElementIterator<T> implements IterableIterator<T> {
  private index = 0;

  constructor(private list: PackedArray<T> | undefined) {}

  next(): IteratorResult<T> {
    const { list } = this;
    const done = list === undefined || this.index >= list.length;
    if (done) this.list = undefined;
    return { done, value: done ? undefined : list.get(this.index++) } as IteratorResult<T>;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

// For the iterator helpers, where the host has them.
Object.setPrototypeOf(ElementIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);
