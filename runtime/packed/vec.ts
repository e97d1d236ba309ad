import { requireCount } from "../api/arguments.js";
import type { PackedVec } from "../api/containers.js";
import { Sequence } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import type { PackedRef } from "../references/references.js";
import { sharedReferenceOf } from "../references/view.js";
import { allocateArrayOf } from "./allocate-array.js";
import { arrayType, ArrayView, positionIn, requireWhole, storageOf, VecWord } from "./array.js";
import { allocateZeros, copyElements, lengthOf, offsetOf, perSlot, wordsToClear } from "./elements.js";
import { admit, ref } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { applySplice, type Splice } from "./splice.js";
import { elementSlotOf, PackedType } from "./type.js";

const layout = Layout.record(VecWord.End, [VecWord.Elements], []);
const ELEMENTS = VecWord.Elements * 4;

const FIRST_CAPACITY = 4;

export const vecType: (slot: Slot) => PackedType = perSlot(
  (slot) => new PackedType(`Vec<${slot.name}>`, layout, (gc) => new VecView(gc), { kind: "vec", slot }),
);

export function allocateVec(arena: Arena, slot: Slot, capacity: number): PackedRef {
  const elements = allocateZeros(arena, arrayType(slot), capacity);
  const vec = arena.reserve(vecType(slot));
  arena.words[vec.address + Sequence.LengthWord] = 0;
  arena.words[vec.address + VecWord.Elements] = elements;
  return vec;
}

/** Makes a full array the contents of a vector. */
export function adoptElements(vec: PackedRef, elements: PackedRef): void {
  vec.arena.words[vec.locateToWrite() + Sequence.LengthWord] = lengthOf(elements);
  ref.write(vec, ELEMENTS, elements);
}

/** Gives the vector at an address an array with room for `needed` elements, and more. Returns that array's address. */
export function enlarge(arena: Arena, vec: number, slot: Slot, needed: number): number {
  const length = arena.words[vec + Sequence.LengthWord];
  const wanted = length * 2 <= FIRST_CAPACITY ? FIRST_CAPACITY : doubled(length, slot);
  const larger = allocateZeros(arena, arrayType(slot), needed > wanted ? needed : wanted);
  const { words } = arena;
  if (length > 0) copyElements(arena, slot, words[vec + VecWord.Elements], 0, larger, 0, length);
  if (vec < arena.barrierEnd) arena.recordStore(vec, vec + VecWord.Elements, larger, arena.rememberedPointers);
  return (words[vec + VecWord.Elements] = larger);
}

function doubled(length: number, slot: Slot): number {
  return Math.min(length * 2, Sequence.MaxLength, Math.floor(Sequence.MaxBytes / slot.bytes));
}

class VecView<T> extends ArrayView<T> implements PackedVec<T> {
  get capacity(): number {
    return lengthOf(storageOf(sharedReferenceOf(this)));
  }

  push(value: T): number {
    const vec = sharedReferenceOf(this);
    const slot = elementSlotOf(vec);
    const admitted = admit(vec.arena, slot, value);
    const length = lengthOf(vec);
    let elements = storageOf(vec);
    if (length === lengthOf(elements)) {
      enlarge(vec.arena, vec.locateToWrite(), slot, length + 1);
      elements = storageOf(vec);
    }
    slot.write(elements, offsetOf(slot, length), admitted);
    // No call from here on.
    return (vec.arena.words[vec.address + Sequence.LengthWord] = length + 1);
  }

  pop(): T | undefined {
    const length = this.length;
    if (length === 0) return undefined;
    const last = this.get(length - 1);
    shorten(sharedReferenceOf(this), length - 1);
    return last;
  }

  truncate(length: number): void {
    if (requireCount("length", length) < this.length) shorten(sharedReferenceOf(this), length);
  }

  clear(): void {
    shorten(sharedReferenceOf(this), 0);
  }

  splice(start: number, count = Infinity, ...items: T[]): T[] {
    const vec = sharedReferenceOf(this);
    const slot = elementSlotOf(vec);
    vec.locateToWrite();
    const source = items.length > 0 ? allocateArrayOf(vec.arena, slot, items).address : 0;
    const length = lengthOf(vec);
    const first = positionIn(length, start, 0);
    const removed = this.slice(first, first + Math.max(0, requireWhole(count)));
    spliceAt(vec.arena, vec.locateToWrite(), slot, { first, removed: removed.length, added: items.length, source });
    return removed;
  }
}

/** Makes room first, if the vector at that address needs it. */
export function spliceAt(arena: Arena, vec: number, slot: Slot, splice: Splice): void {
  const { words } = arena;
  const needed = words[vec + Sequence.LengthWord] - splice.removed + splice.added;
  if (needed > words[words[vec + VecWord.Elements] + Sequence.LengthWord]) enlarge(arena, vec, slot, needed);
  applySplice(arena, vec, slot, splice);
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
