import { describe } from "../api/arguments.js";
import type { Gc } from "../api/gc.js";
import { Contents, Sequence } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { holding } from "../references/frames.js";
import { PackedRef, requireRef } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { arrayType, ArrayView, storageOf } from "./array.js";
import { allocateElements, copyElements, lengthOf, offsetOf } from "./elements.js";
import { admit, ref, string } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { elementSlotOf } from "./type.js";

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
  holding({ $name: "allocArrayWith", array }, () => {
    for (let index = 0; index < length; index++) slot.write(array, offsetOf(slot, index), fill(index));
  });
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
    const array = allocateElements(arena, arrayType(slot), lengthOf(source));
    copyElements(slot, storageOf(source), 0, array, 0, lengthOf(source));
    return array;
  }
  const list = admitAll(arena, slot, items);
  const array = allocateElements(arena, arrayType(slot), list.length);
  for (let index = 0; index < list.length; index++) slot.write(array, offsetOf(slot, index), list[index]);
  return array;
}

/** As `allocateArrayOf`, with no copy of each reference: its address is noted as it is read. */
function allocateReferences(arena: Arena, items: readonly unknown[]): PackedRef {
  const { epoch } = arena;
  const admitted = new Array<unknown>(items.length);
  for (let index = 0; index < admitted.length; index++) {
    const item = items[index];
    if (typeof item === "number") requireRef(arena, item as unknown as Gc<unknown>);
    const isCurrent = item instanceof PackedRef && item.arena === arena && item.epoch === epoch;
    admitted[index] = isCurrent ? item.address : admit(arena, ref, item);
  }
  const array = allocateElements(arena, arrayType(ref), admitted.length);
  const { words } = arena;
  for (let index = 0; index < admitted.length; index++) {
    const item = admitted[index];
    // An element's getter may have collected.
    if (typeof item === "number" && arena.epoch === epoch) words[array.address + Sequence.FirstWord + index] = item;
    else ref.write(array, offsetOf(ref, index), typeof item === "number" ? new PackedRef(arena, epoch, item) : item);
  }
  return array;
}
