import { arrayType, storageOf } from "../../packed/array.js";
import type { PackedClass } from "../../packed/classes.js";
import { allocateElements, bytesOf, lengthOf, offsetOf } from "../../packed/elements.js";
import type { MapView } from "../../packed/map.js";
import { allocateMap } from "../../packed/map-table.js";
import type { Slot } from "../../packed/slot.js";
import { allocateString } from "../../packed/strings.js";
import type { PackedType } from "../../packed/type.js";
import { adoptElements, allocateVec } from "../../packed/vec.js";
import { Contents } from "../../raw/encoding.js";
import type { Arena } from "../../references/arena.js";
import type { PackedRef } from "../../references/references.js";
import type { ObjectPlan } from "./plans.js";
import type { Source } from "./read-objects.js";

// Each of the functions that make an object returns its address. Nothing moves until the heap is handed over.

/** Zero is a harmless value in every kind of slot. */
export function makeInstance(arena: Arena, { type }: PackedClass): number {
  const { address } = arena.reserve(type);
  arena.words.fill(0, address + 1, address + type.words);
  return address;
}

export function readInstance(source: Source, ref: PackedRef, { listed }: ObjectPlan): void {
  for (const { slot, offset } of listed?.packedClass?.fields ?? []) slot.write(ref, offset, source.packedValue());
}

export function makeContainer(source: Source, { form }: PackedType): number {
  const { arena, input } = source;
  if ("mapKind" in form) return allocateMap(arena, form.mapKind()).address;
  if (!("slot" in form)) return allocateString(arena, source.text());
  const length = input.count();
  source.owe(leastBytes(form.slot, length));
  const elements = allocateElements(arena, arrayType(form.slot), length);
  if (form.kind === "array") return elements.address;
  const vec = allocateVec(arena, form.slot, 0);
  adoptElements(vec, elements);
  return vec.address;
}

export function readContainer(source: Source, ref: PackedRef, { form }: PackedType): void {
  if ("mapKind" in form) {
    const map = ref.value as MapView<unknown, unknown>;
    for (let count = source.input.count(); count > 0; count--) map.set(source.packedValue(), source.packedValue());
  } else if ("slot" in form) {
    const [{ slot }, elements, length] = [form, storageOf(ref), lengthOf(ref)];
    source.owe(-leastBytes(slot, length));
    if (slot.contents === Contents.Data) bytesOf(slot, elements, 0, length).set(source.input.raw(length * slot.bytes));
    else for (let index = 0; index < length; index++) slot.write(elements, offsetOf(slot, index), source.packedValue());
  }
}

function leastBytes(slot: Slot, length: number): number {
  return slot.contents === Contents.Data ? length * slot.bytes : length;
}
