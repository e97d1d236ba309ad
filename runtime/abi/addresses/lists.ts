import type { PackedVec } from "../../api/containers.js";
import { arrayType, VecWord } from "../../packed/array.js";
import { allocateZeros, perSlot } from "../../packed/elements.js";
import { ref, tagged } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { requireSameLength, sortWords, storePointers } from "../../packed/sort.js";
import { enlarge, spliceAt } from "../../packed/vec.js";
import { Sequence } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { PackedRef } from "../../references/references.js";
import { isInert } from "./allocation.js";
import { absent, codec } from "./codecs.js";
import {
  BoxingCursor,
  type CursorClass,
  cursorOver,
  entryCursorOver,
  ReferenceCursor,
  waitingCursorOver,
} from "./cursors.js";
import { getFromAny, lengthOfAny, setInAny } from "./generic-lists.js";
import { isArray, isVec } from "./tables.js";
import { box, boxView, type Hybrid, object, referenceAt } from "./values.js";

/** Arrays and vectors of one slot. Whatever is unusual, every error included, is left to their views. */
export interface ListSite {
  length(list: Hybrid): number;
  get(list: Hybrid, index: number): unknown;
  set(list: Hybrid, index: number, value: unknown): void;
  push(list: Hybrid, value: unknown): number;
  pop(list: Hybrid): unknown;
  /** A `splice` that adds nothing, and whose result is not used. */
  remove(list: Hybrid, start: number, count: number): void;
  /** The same, where it adds one element. */
  replace(list: Hybrid, start: number, count: number, value: unknown): void;
  at(list: Hybrid, index: number): unknown;
  indexOf(list: Hybrid, value: unknown): number;
  includes(list: Hybrid, value: unknown): boolean;
  /** For a callback that cannot collect, and has no way to a third argument. */
  forEach(list: Hybrid, visit: (value: unknown, index: number) => void, givesObjects: boolean): void;
  /** For a comparison that cannot collect, and takes hybrid references. */
  sort(list: Hybrid, compare: (a: Hybrid, b: Hybrid) => number): void;
  /** For `for...of` over `entries()`. */
  entries(list: Hybrid, givesObjects: boolean): unknown;
  /** For `for...of`. */
  each(list: Hybrid): Iterable<unknown>;
  /** The same, with references as objects. */
  eachBoxed(list: Hybrid): Iterable<unknown>;
  /** For a `for...of` that may collect, and puts the result in a slot of its frame. */
  eachWaiting(list: Hybrid, givesObjects: boolean): Iterable<unknown>;
  /** What `each` makes, for an address of such a list. */
  readonly Cursor: CursorClass;
  /** For a spread. */
  items(list: Hybrid): Iterable<unknown>;
  /** For a spread of references into a work list, as hybrids. */
  hybrids(list: Hybrid): Iterable<Hybrid>;
}

export const list: (slot: Slot) => ListSite = perSlot((slot): ListSite => {
  const arrays = isArray(slot);
  const vecs = isVec(slot);
  const arrayOfSlot = arrayType(slot);
  const stored = codec(slot);
  const size = slot.bytes;
  const isTagged = slot === tagged;
  const outward = (value: unknown): unknown => (slot === ref ? box(value) : value);
  const inward = (value: unknown): unknown => (slot === ref ? object(value) : value);
  const isKnown = (given: Hybrid): given is number =>
    typeof given === "number" && (arrays[memory.words[given]] === 1 || vecs[memory.words[given]] === 1);
  const viewOf = boxView as (given: Hybrid) => PackedVec<unknown>;
  const elementsOf = (given: number): number =>
    vecs[memory.words[given]] === 1 ? memory.words[given + VecWord.Elements] : given;
  const load = (given: number, index: number): unknown =>
    stored.load(elementsOf(given), Sequence.FirstByte + index * size);
  const has = (given: Hybrid, index: number): given is number =>
    isKnown(given) && isCount(index) && index < memory.words[given + Sequence.LengthWord];
  const hasRun = (given: Hybrid, start: number, count: number): given is number =>
    typeof given === "number" &&
    vecs[memory.words[given]] === 1 &&
    isCount(start) &&
    isCount(count) &&
    start + count <= memory.words[given + Sequence.LengthWord];
  const Cursor = slot === ref ? ReferenceCursor : cursorOver(load);
  const CursorOfObjects = slot === ref ? BoxingCursor : Cursor;
  const loadObject = slot === ref ? (given: number, index: number): unknown => box(load(given, index)) : load;
  const [Entries, EntriesOfObjects] = [load, loadObject].map(entryCursorOver);
  /** A number is an address if the slot is of references, and so is what `load` gives. */
  const canSearch = (given: Hybrid, value: unknown): given is number =>
    isKnown(given) && typeof value === "number" && value === value;
  const search = (given: number, value: unknown): number => {
    const length = memory.words[given + Sequence.LengthWord];
    for (let index = 0; index < length; index++) if (load(given, index) === value) return index;
    return -1;
  };
  const length: ListSite["length"] = (given) =>
    isKnown(given) ? memory.words[given + Sequence.LengthWord] : viewOf(given).length;
  const get: ListSite["get"] = (given, index) =>
    has(given, index) ? load(given, index) : inward(viewOf(given).get(index));
  const set: ListSite["set"] = (given, index, value) => {
    if (has(given, index)) stored.store(elementsOf(given), Sequence.FirstByte + index * size, value);
    else viewOf(given).set(index, outward(value));
  };
  const Waiting = waitingCursorOver(length, get);
  const WaitingWithObjects =
    slot === ref ? waitingCursorOver(length, (given, index) => box(get(given, index))) : Waiting;

  return {
    length: isTagged ? lengthOfAny : length,
    get: isTagged ? getFromAny : get,
    set: isTagged ? setInAny : set,
    push(given, value) {
      const { words } = memory;
      if (typeof given === "number" && vecs[words[given]] === 1 && (!isTagged || isInert(value))) {
        const count = words[given + Sequence.LengthWord];
        let elements = words[given + VecWord.Elements];
        if (count === words[elements + Sequence.LengthWord]) elements = enlarge(home.arena, given, slot, count + 1);
        stored.store(elements, Sequence.FirstByte + count * size, value);
        // No call from here on.
        return (memory.words[given + Sequence.LengthWord] = count + 1);
      }
      return viewOf(given).push(outward(value));
    },
    pop(given) {
      const { words } = memory;
      if (typeof given !== "number" || vecs[words[given]] !== 1) return inward(viewOf(given).pop());
      const last = words[given + Sequence.LengthWord] - 1;
      if (last < 0) return undefined;
      const elements = words[given + VecWord.Elements];
      const value = stored.load(elements, Sequence.FirstByte + last * size);
      // No call from here on.
      const first = elements + Sequence.FirstWord + last * (size >>> 2);
      if (size >= 4) words[first] = words[first + (size >>> 2) - 1] = 0;
      words[given + Sequence.LengthWord] = last;
      return value;
    },
    remove(given, start, count) {
      if (!hasRun(given, start, count)) return void viewOf(given).splice(start, count);
      spliceAt(home.arena, given, slot, { first: start, removed: count, added: 0, source: 0 });
    },
    replace(given, start, count, value) {
      if (!hasRun(given, start, count) || (isTagged && !isInert(value)))
        return void viewOf(given).splice(start, count, outward(value));
      const source = allocateZeros(home.arena, arrayOfSlot, 1);
      stored.store(source, Sequence.FirstByte, value);
      spliceAt(home.arena, given, slot, { first: start, removed: count, added: 1, source });
    },
    at(given, index) {
      const position =
        isKnown(given) && typeof index === "number" && index < 0
          ? index + memory.words[given + Sequence.LengthWord]
          : index;
      return has(given, position) ? load(given, position) : inward(viewOf(given).at(index));
    },
    indexOf: (given, value) => (canSearch(given, value) ? search(given, value) : viewOf(given).indexOf(outward(value))),
    includes: (given, value) =>
      canSearch(given, value) ? search(given, value) >= 0 : viewOf(given).includes(outward(value)),
    forEach(given, visit, givesObjects) {
      if (!isKnown(given))
        return viewOf(given).forEach(givesObjects ? visit : (value, index): void => visit(inward(value), index));
      const length = memory.words[given + Sequence.LengthWord];
      for (let index = 0; index < length && index < memory.words[given + Sequence.LengthWord]; index++)
        visit(givesObjects ? loadObject(given, index) : load(given, index), index);
    },
    sort(given, compare) {
      const addresses = isKnown(given) ? addressesIn(elementsOf(given), length(given)) : undefined;
      if (addresses === undefined) return void viewOf(given).sort((a, b) => compare(object(a), object(b)));
      sortWords(addresses, addresses.length, compare);
      requireSameLength(length(given), addresses.length);
      storePointers(referenceAt(elementsOf(given as number)), addresses);
    },
    entries: (given, givesObjects) =>
      isKnown(given) ? new (givesObjects ? EntriesOfObjects : Entries)(given) : viewOf(given),
    each: (given) => (isKnown(given) ? new Cursor(given) : viewOf(given)),
    eachBoxed: (given) => (isKnown(given) ? new CursorOfObjects(given) : viewOf(given)),
    eachWaiting: (given, givesObjects) =>
      isKnown(given) ? new (givesObjects ? WaitingWithObjects : Waiting)(given) : viewOf(given),
    Cursor,
    hybrids(given) {
      if (!isKnown(given)) return [...viewOf(given)].map(object);
      const { words } = memory;
      const first = elementsOf(given) + Sequence.FirstWord;
      const items = new Array<Hybrid>(words[given + Sequence.LengthWord]);
      for (let index = 0; index < items.length; index++) {
        const pointer = words[first + index];
        items[index] = pointer > 0 ? pointer : absent(pointer);
      }
      return items;
    },
    items(given) {
      if (!isKnown(given)) return viewOf(given);
      const items = new Array<unknown>(memory.words[given + Sequence.LengthWord]);
      if (slot === ref) return boxReferences(elementsOf(given), items);
      for (let index = 0; index < items.length; index++) items[index] = load(given, index);
      return items;
    },
  };
});

export const isCount = (value: unknown): boolean => typeof value === "number" && value >>> 0 === value;

/** A copy of the first pointers of an array, if they are all addresses. */
function addressesIn(elements: number, count: number): Int32Array | undefined {
  const first = elements + Sequence.FirstWord;
  const pointers = new Int32Array(count);
  for (let index = 0; index < count; index++)
    if ((pointers[index] = memory.words[first + index]) <= 0) return undefined;
  return pointers;
}

function boxReferences(elements: number, into: unknown[]): unknown[] {
  const { arena } = home;
  const { epoch, words } = arena;
  for (let index = 0; index < into.length; index++) {
    const pointer = words[elements + Sequence.FirstWord + index];
    into[index] = pointer > 0 ? new PackedRef(arena, epoch, pointer) : absent(pointer);
  }
  return into;
}
