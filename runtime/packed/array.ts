import { describe } from "../api/arguments.js";
import type { PackedArray } from "../api/containers.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import { enter, frames, stack } from "../references/frames.js";
import type { PackedRef } from "../references/references.js";
import { referenceOf, View } from "../references/view.js";
import { allocateElements, lengthOf, offsetOf, perSlot, requireIndex } from "./elements.js";
import { admit } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { elementSlotOf, PackedType } from "./type.js";

export const arrayType: (slot: Slot) => PackedType = perSlot(
  (slot) =>
    new PackedType(`Array<${slot.name}>`, Layout.sequence(slot.bytes, slot.contents), (gc) => new ArrayView(gc), {
      kind: "array",
      slot,
    }),
);

/** Runs all the user's code that reading and storing the items would. */
export function admitAll(arena: Arena, slot: Slot, items: Iterable<unknown>): ArrayLike<unknown> {
  if (typeof (items as Partial<Iterable<unknown>> | null | undefined)?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Expected something iterable, not ${describe(items)}.`);
  }
  if (ArrayBuffer.isView(items)) return items as unknown as ArrayLike<unknown>;
  const list: readonly unknown[] = Array.isArray(items) ? items : [...items];
  const admitted = new Array<unknown>(list.length);
  for (let index = 0; index < admitted.length; index++) admitted[index] = admit(arena, slot, list[index]);
  return admitted;
}

/** `fill` may allocate and collect. If it throws, the unfinished array is garbage. */
export function allocateArray(arena: Arena, slot: Slot, length: number, fill: (index: number) => unknown): PackedRef {
  const array = allocateElements(arena, arrayType(slot), length);
  enter({ $name: "allocArrayWith", array });
  try {
    for (let index = 0; index < length; index++) slot.write(array, offsetOf(slot, index), fill(index));
  } finally {
    frames[--stack.depth] = undefined;
  }
  return array;
}

/** Like every view, it has no state but its reference, so there is nothing in it to overwrite. */
export class ArrayView<T> extends View implements PackedArray<T> {
  get length(): number {
    return lengthOf(referenceOf(this));
  }

  get(index: number): T {
    const list = referenceOf(this);
    const slot = elementSlotOf(list);
    return slot.read(this.elementsOf(list), offsetOf(slot, requireIndex(index, lengthOf(list)))) as T;
  }

  set(index: number, value: T): void {
    const list = referenceOf(this);
    const slot = elementSlotOf(list);
    const admitted = admit(list.arena, slot, value);
    slot.write(this.elementsOf(list), offsetOf(slot, requireIndex(index, lengthOf(list))), admitted);
  }

  [Symbol.iterator](): IterableIterator<T> {
    return new ElementIterator(this);
  }

  protected elementsOf(list: PackedRef): PackedRef {
    return list;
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
