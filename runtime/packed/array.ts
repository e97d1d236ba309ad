import { describe, requireFunction } from "../api/arguments.js";
import type { PackedArray } from "../api/containers.js";
import { Gc } from "../api/gc.js";
import { Layout } from "../raw/layout.js";
import { contents, inspect, type InspectArguments, show, Unreadable } from "../references/contents.js";
import { holding } from "../references/frames.js";
import { PackedRef } from "../references/references.js";
import { referenceOf, View } from "../references/view.js";
import { bytesOf, lengthOf, offsetOf, perSlot, readAt, recordCopies, requireIndex, wordOfElement } from "./elements.js";
import { inheritIteratorHelpers } from "./iterators.js";
import { admit } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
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
    return lengthOf(referenceOf(this));
  }

  get(index: number): T {
    const list = referenceOf(this);
    const { kind, slot } = formOf(list);
    return readElement(list, kind === "vec", slot, requireIndex(index, lengthOf(list))) as T;
  }

  set(index: number, value: T): void {
    const list = referenceOf(this);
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
    const list = referenceOf(this);
    const length = lengthOf(list);
    const slot = elementSlotOf(list);
    const elements = storageOf(list);
    const items: T[] = [];
    for (let index = positionIn(length, start, 0), last = positionIn(length, end, length); index < last; index++)
      items.push(slot.read(elements, offsetOf(slot, index)) as T);
    return items;
  }

  fill(value: T, start?: number, end?: number): this {
    const list = referenceOf(this);
    const slot = elementSlotOf(list);
    const admitted = admit(list.arena, slot, value);
    const first = positionIn(lengthOf(list), start, 0);
    const last = positionIn(lengthOf(list), end, lengthOf(list));
    const elements = storageOf(list);
    list.locateToWrite();
    for (let index = first; index < last; index++) slot.write(elements, offsetOf(slot, index), admitted);
    return this;
  }

  sort(compare?: (a: T, b: T) => number): this {
    if (compare !== undefined) requireFunction("The comparison of sort", compare);
    const list = referenceOf(this);
    list.locateToWrite();
    const items = this.slice();
    const order = holding({ $name: "sort", list, items }, () => sortedOrder(items, compare));
    if (lengthOf(list) !== items.length) throw new Error("The vector's length changed while it was being sorted.");
    // The bytes are moved, so that no string is stored again.
    const slot = elementSlotOf(list);
    const elements = storageOf(list);
    const before = bytesOf(slot, elements, 0, items.length);
    const after = new Uint8Array(before.length);
    for (let index = 0, at = 0; index < order.length; index++)
      for (let byte = 0; byte < slot.bytes; byte++) after[at++] = before[order[index] * slot.bytes + byte];
    for (let index = 0; index < order.length; index++)
      recordCopies(slot, elements, index, wordOfElement(slot, elements, order[index]), 1);
    before.set(after);
    return this;
  }

  forEach(visit: (value: T, index: number, list: this) => void): void {
    requireFunction("The callback of forEach", visit);
    const list = referenceOf(this);
    const slot = elementSlotOf(list);
    const isVec = storageOf(list) !== list;
    holding({ $name: "forEach", list: this }, () => {
      for (let index = 0, length = lengthOf(list); index < length && index < lengthOf(list); index++)
        visit(readElement(list, isVec, slot, index) as T, index, this);
    });
  }

  *keys(): IterableIterator<number> {
    for (let index = 0; index < this.length; index++) yield index;
  }

  values(): IterableIterator<T> {
    return new ElementIterator(referenceOf(this));
  }

  *entries(): IterableIterator<[number, T]> {
    for (let index = 0; index < this.length; index++) yield [index, this.get(index)];
  }

  [Symbol.iterator](): IterableIterator<T> {
    return this.values();
  }

  [contents](most: number): unknown {
    return referenceOf(this).isValid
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

/** Stable. With no comparison, numbers go by value and all else by its text. `undefined` comes last. */
function sortedOrder<T>(items: readonly T[], compare: (a: T, b: T) => number = compareNaturally): number[] {
  const positions = [...items.keys()];
  const defined = positions.filter((index) => items[index] !== undefined);
  defined.sort((a, b) => compare(items[a], items[b]));
  return defined.concat(positions.filter((index) => items[index] === undefined));
}

function compareNaturally(a: unknown, b: unknown): number {
  if (a instanceof Gc || b instanceof Gc) throw new TypeError("References have no order. Give sort a comparison.");
  if (typeof a === "number" && typeof b === "number") return a - b || Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return String(a) < String(b) ? -1 : Number(String(a) > String(b));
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
