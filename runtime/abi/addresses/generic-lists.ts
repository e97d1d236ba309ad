import type { PackedVec } from "../../api/containers.js";
import { VecWord } from "../../packed/array.js";
import { ref, tagged } from "../../packed/pointer-slots.js";
import { Sequence } from "../../raw/encoding.js";
import { memory } from "../../references/home-memory.js";
import { isInert } from "./allocation.js";
import { absent, codec, link, pointerToObject } from "./codecs.js";
import { elementSlots, isVec } from "./tables.js";
import { boxView, type Hybrid, referenceAt } from "./values.js";

// Generic code is compiled for tagged slots, and may be given a list of any. Its elements are as code as written has them.

const viewOf = boxView as (given: Hybrid) => PackedVec<unknown>;
const isVecOfReferences = isVec(ref);

function has(list: Hybrid, index: number): list is number {
  if (typeof list !== "number" || elementSlots[memory.words[list]] === undefined) return false;
  return typeof index === "number" && index >>> 0 === index && index < memory.words[list + Sequence.LengthWord];
}

function elementsOf(list: number, vecs: Uint8Array): number {
  return vecs[memory.words[list]] === 1 ? memory.words[list + VecWord.Elements] : list;
}

export function lengthOfAny(list: Hybrid): number {
  const isList = typeof list === "number" && elementSlots[memory.words[list]] !== undefined;
  return isList ? memory.words[list + Sequence.LengthWord] : viewOf(list).length;
}

export function getFromAny(list: Hybrid, index: number): unknown {
  if (!has(list, index)) return viewOf(list).get(index);
  const slot = elementSlots[memory.words[list]] ?? tagged;
  if (slot !== ref) return codec(slot).load(elementsOf(list, isVec(slot)), Sequence.FirstByte + index * slot.bytes);
  const pointer = memory.words[elementsOf(list, isVecOfReferences) + Sequence.FirstWord + index];
  return pointer > 0 ? referenceAt(pointer) : absent(pointer);
}

export function setInAny(list: Hybrid, index: number, value: unknown): void {
  if (!has(list, index) || !isInert(value)) return viewOf(list).set(index, value);
  const slot = elementSlots[memory.words[list]] ?? tagged;
  if (slot === ref) link(elementsOf(list, isVecOfReferences), Sequence.FirstWord + index, pointerToObject(value));
  else codec(slot).store(elementsOf(list, isVec(slot)), Sequence.FirstByte + index * slot.bytes, value);
}
