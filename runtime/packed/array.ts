import { describe, requireFunction } from "../api/arguments.js";
import type { PackedArray } from "../api/containers.js";
import { Gc } from "../api/gc.js";
import { Layout } from "../raw/layout.js";
import { contents, inspect, type InspectArguments, show, Unreadable } from "../references/contents.js";
import { holding } from "../references/frames.js";
import { PackedRef } from "../references/references.js";
import { sharedReferenceOf, View } from "../references/view.js";
import { fillElements, lengthOf, offsetOf, perSlot, readAt, requireIndex } from "./elements.js";
import { inheritIteratorHelpers } from "./iterators.js";
import { admit, encodeRef, ref } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { rearrange, requireSameLength, sortedOrder, storePointers } from "./sort.js";
import { elementSlotOf, PackedType, typeAt } from "./type.js";

export const arrayType: (slot: Slot) => PackedType = perSlot(
  (slot) =>
    new PackedType(`Array<${slot.name}>`, Layout.sequence(slot.bytes, slot.contents), (gc) => new ArrayView(gc), {
      kind: "array",
      slot,
    }),
);

/** The array that has the elements of an array or a vector. */
export function storageOf(list: PackedRef): PackedRef {
  const { arena } = list;
  const address = list.locate();
  const isVec = typeAt(arena, address).form.kind === "vec";
  return isVec ? new PackedRef(arena, arena.epoch, arena.words[address + VecWord.Elements]) : list;
}

/** A vector's length is where an array has its own. */
export const enum VecWord {
  /** An array whose elements past the length are zero. */
  Elements = 2,
  End,
}

/** A position as the methods of arrays take it: counted from the end if negative, and cut to fit. */
export function positionIn(length: number, given: number | undefined, fallback: number): number {
  if (given === undefined) return fallback;
  const whole = requireWhole(given);
  return whole < 0 ? Math.max(0, length + whole) : Math.min(whole, length);
}

export function requireWhole(given: number): number {
  if (typeof given !== "number") throw new TypeError(`Expected a number for a position, not ${describe(given)}.`);
  return Math.trunc(given) || 0;
}

/** Like every view, it has no state but its reference, so there is nothing in it to overwrite. */
export class ArrayView<T> extends View implements PackedArray<T> {
  get length(): number {
    return lengthOf(sharedReferenceOf(this));
  }

  get(index: number): T {
    const list = sharedReferenceOf(this);
    const { kind, slot } = formOf(list);
    return readElement(list, kind === "vec", slot, requireIndex(index, lengthOf(list))) as T;
  }

  set(index: number, value: T): void {
    const list = sharedReferenceOf(this);
    const slot = elementSlotOf(list);
    const admitted = admit(list.arena, slot, value);
    slot.write(storageOf(list), offsetOf(slot, requireIndex(index, lengthOf(list))), admitted);
  }

  at(index: number): T | undefined {
    const { length } = this;
    const whole = requireWhole(index);
    const position = whole < 0 ? length + whole : whole;
    return position >= 0 && position < length ? this.get(position) : undefined;
  }

  indexOf(value: T, from?: number): number {
    const isReference = value instanceof Gc;
    for (let index = positionIn(this.length, from, 0); index < this.length; index++) {
      const element = this.get(index);
      if (element === value || (isReference && element instanceof Gc && Gc.same(element, value))) return index;
    }
    return -1;
  }

  includes(value: T, from?: number): boolean {
    return Number.isNaN(value) ? this.slice(from).includes(value) : this.indexOf(value, from) >= 0;
  }

  slice(start?: number, end?: number): T[] {
    const list = sharedReferenceOf(this);
    const length = lengthOf(list);
    const slot = elementSlotOf(list);
    const { arena, address } = storageOf(list);
    const items: T[] = [];
    for (let index = positionIn(length, start, 0), last = positionIn(length, end, length); index < last; index++)
      items.push(readAt(arena, address, slot, index) as T);
    return items;
  }

  fill(value: T, start?: number, end?: number): this {
    const list = sharedReferenceOf(this);
    const slot = elementSlotOf(list);
    const admitted = admit(list.arena, slot, value);
    const first = positionIn(lengthOf(list), start, 0);
    const last = positionIn(lengthOf(list), end, lengthOf(list));
    const elements = storageOf(list);
    list.locateToWrite();
    fillElements(slot, elements, first, last, admitted);
    return this;
  }

  sort(compare?: (a: T, b: T) => number): this {
    if (compare !== undefined) requireFunction("The comparison of sort", compare);
    const list = sharedReferenceOf(this);
    list.locateToWrite();
    const items = this.slice();
    const order = holding({ $name: "sort", list, items }, () => sortedOrder(items, compare));
    requireSameLength(lengthOf(list), items.length);
    const [slot, elements] = [elementSlotOf(list), storageOf(list)];
    if (slot !== ref) rearrange(slot, elements, order);
    else {
      const pointers = order.map((from) => encodeRef(list.arena, items[from]));
      storePointers(elements, pointers);
    }
    return this;
  }

  forEach(visit: (value: T, index: number, list: this) => void): void {
    requireFunction("The callback of forEach", visit);
    const list = sharedReferenceOf(this);
    const slot = elementSlotOf(list);
    const isVec = storageOf(list) !== list;
    const length = lengthOf(list);
    // Most nodes of a tree have no children.
    if (length === 0) return;
    holding({ $name: "forEach", list: this }, () => {
      for (let index = 0; index < length && index < lengthOf(list); index++)
        visit(readElement(list, isVec, slot, index) as T, index, this);
    });
  }

  *keys(): IterableIterator<number> {
    for (let index = 0; index < this.length; index++) yield index;
  }

  values(): IterableIterator<T> {
    return new ElementIterator(sharedReferenceOf(this));
  }

  *entries(): IterableIterator<[number, T]> {
    for (let index = 0; index < this.length; index++) yield [index, this.get(index)];
  }

  [Symbol.iterator](): IterableIterator<T> {
    return this.values();
  }

  [contents](most: number): unknown {
    return sharedReferenceOf(this).isValid
      ? Object.assign(this.slice(0, most), { length: this.length })
      : new Unreadable("stale");
  }

  [inspect](...args: InspectArguments): string {
    const name = "push" in this ? "PackedVec" : "PackedArray";
    return show(this, args, (text, shown) => `${name}${Array.isArray(shown) ? `(${shown.length})` : ""} ${text}`);
  }
}

interface ListForm {
  readonly kind: string;
  readonly slot: Slot;
}

function formOf(list: PackedRef): ListForm {
  return typeAt(list.arena, list.locate()).form as ListForm;
}

/** For a valid reference, and an index that has been checked. */
function readElement(list: PackedRef, isVec: boolean, slot: Slot, index: number): unknown {
  const { arena, address } = list;
  return readAt(arena, isVec ? arena.words[address + VecWord.Elements] : address, slot, index);
}

/** Not a generator, which V8 cannot inline. */
class ElementIterator<T> implements IterableIterator<T> {
  private index = 0;
  private list: PackedRef | undefined;
  /** Found at the first element, since making the iterator of a stale view is no error. */
  private form: ListForm | undefined = undefined;

  constructor(list: PackedRef) {
    this.list = list;
  }

  next(): IteratorResult<T> {
    const { list } = this;
    const done = list === undefined || this.index >= lengthOf(list);
    if (done) this.list = undefined;
    return { done, value: done ? undefined : this.read(list) } as IteratorResult<T>;
  }

  [Symbol.iterator](): this {
    return this;
  }

  private read(list: PackedRef): unknown {
    const { kind, slot } = (this.form ??= formOf(list));
    return readElement(list, kind === "vec", slot, this.index++);
  }
}

inheritIteratorHelpers(ElementIterator);
