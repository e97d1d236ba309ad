import { describe } from "../api/arguments.js";
import { Contents, Sequence, Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { holding } from "../references/frames.js";
import { PackedRef } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { arrayType, ArrayView, storageOf } from "./array.js";
import { f64, i32, toNumber } from "./data-slots.js";
import { allocateElements, allocateZeros, copyElements, fillElements, lengthOf, offsetOf } from "./elements.js";
import { admit, ref, string } from "./pointer-slots.js";
import { allocateSequence } from "./sequence.js";
import type { Slot } from "./slot.js";
import { elementSlotOf } from "./type.js";

/** Runs all the user's code that reading and storing the items would. */
export function admitAll(arena: Arena, slot: Slot, items: Iterable<unknown>): ArrayLike<unknown> {
  if (typeof (items as Partial<Iterable<unknown>> | null | undefined)?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Expected something iterable, not ${describe(items)}.`);
  }
  if (ArrayBuffer.isView(items)) return items as unknown as ArrayLike<unknown>;
  const admitted = [...items];
  for (let index = 0; index < admitted.length; index++) admitted[index] = admit(arena, slot, admitted[index]);
  return admitted;
}

/** `fill` may allocate and collect. If it throws, the unfinished array is garbage. */
export function allocateArray(arena: Arena, slot: Slot, length: number, fill: (index: number) => unknown): PackedRef {
  const array = allocateElements(arena, arrayType(slot), length);
  holding({ $name: "allocArrayWith", array }, () => {
    for (let index = 0; index < length; index++) slot.write(array, offsetOf(slot, index), fill(index));
  });
  return array;
}

/** `value` must have been admitted. */
export function allocateArrayFilled(arena: Arena, slot: Slot, length: number, value: unknown): PackedRef {
  const array = allocateElements(arena, arrayType(slot), length);
  const isZero = slot.contents === Contents.Pointer && value === null;
  if (!isZero) fillElements(slot, array, 0, length, value);
  return array;
}

export function allocateArrayOf(arena: Arena, slot: Slot, items: Iterable<unknown>): PackedRef {
  if (slot === ref && Array.isArray(items)) return allocateReferences(arena, items);
  const source = items instanceof ArrayView ? pinnedIn(items) : undefined;
  // Each string and boxed value belongs to one slot, which snapshots and counts of objects show.
  if (
    source?.arena === arena &&
    elementSlotOf(source) === slot &&
    slot.contents !== Contents.Tagged &&
    slot !== string
  ) {
    const length = lengthOf(source);
    // Narrow elements may not fill the last word.
    const address = (slot.bytes < 4 ? allocateZeros : allocateSequence)(arena, arrayType(slot), length);
    copyElements(arena, slot, storageOf(source).address, 0, address, 0, length);
    return new PackedRef(arena, arena.epoch, address);
  }
  if ((slot === f64 || slot === i32) && Array.isArray(items))
    return allocateNumbers(arena, slot, [...(items as unknown[])]);
  const list = admitAll(arena, slot, items);
  const array = allocateElements(arena, arrayType(slot), list.length);
  for (let index = 0; index < list.length; index++) slot.write(array, offsetOf(slot, index), list[index]);
  return array;
}

/** `items` is a copy, so reading it runs none of the user's code. */
function allocateNumbers(arena: Arena, slot: Slot, items: readonly unknown[]): PackedRef {
  const address = allocateSequence(arena, arrayType(slot), items.length);
  const { words, bytes } = arena;
  const first = address + Sequence.FirstWord;
  if (slot === i32) for (let index = 0; index < items.length; index++) words[first + index] = toNumber(items[index]);
  else
    for (let index = 0; index < items.length; index++)
      bytes.setFloat64(first * 4 + index * 8, toNumber(items[index]), true);
  return new PackedRef(arena, arena.epoch, address);
}

export const referenceArray = arrayType(ref);
/** Where the addresses of a short array wait. An element's getter that allocates another finds it taken. */
let spareAddresses: Int32Array | undefined = new Int32Array(256);

/** As `allocateArrayOf`, with no copy of each reference: its address is noted as it is read. */
function allocateReferences(arena: Arena, items: readonly unknown[]): PackedRef {
  const Packed = PackedRef;
  const { epoch } = arena;
  const { length } = items;
  const spare = spareAddresses;
  const addresses = spare !== undefined && length <= spare.length ? spare : new Int32Array(length);
  spareAddresses = undefined;
  let others: unknown[] | undefined;
  try {
    for (let index = 0; index < length; index++) {
      const item = items[index];
      const isCurrent = item instanceof Packed && item.arena === arena && item.epoch === epoch;
      addresses[index] = isCurrent ? item.address : Word.Null;
      if (!isCurrent && item !== null) (others ??= [])[index] = admit(arena, ref, item);
    }
  } finally {
    spareAddresses = spare;
  }
  const address = allocateSequence(arena, referenceArray, length);
  const { words } = arena;
  // An element's getter may have collected.
  const areCurrent = arena.epoch === epoch;
  for (let index = 0; index < length; index++)
    words[address + Sequence.FirstWord + index] = areCurrent ? addresses[index] : Word.Null;
  const array = new Packed(arena, arena.epoch, address);
  for (let index = 0; (others !== undefined || !areCurrent) && index < length; index++) {
    if (addresses[index] !== Word.Null)
      ref.write(array, offsetOf(ref, index), new Packed(arena, epoch, addresses[index]));
    else if (others !== undefined && index in others) ref.write(array, offsetOf(ref, index), others[index]);
  }
  return array;
}
