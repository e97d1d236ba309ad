import { describe } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { Contents, SlotTag, Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { PackedRef, type Ref, requireRef } from "../references/references.js";
import { Slot, wordAt, wordToWrite } from "./slot.js";
import { allocateString, readString } from "./strings.js";

type Nullable<T> = T | null | undefined;

/** A `Gc` of either kind, null or undefined. */
export const ref = new Slot<Nullable<Ref>>(
  "ref",
  4,
  Contents.Pointer,
  (gc, offset) => decodeRef(gc.arena, gc.arena.words[gc.locate() + (offset >>> 2)]),
  (gc, offset, value) => storePointer(gc, offset, encodeRef(gc.arena, value)),
  // `encodeRef` is written out here: V8 inlines under a budget, and one call left over doubles the cost of allocation.
  (gc, offset, value) => {
    const { arena } = gc;
    const target = value as PackedRef | null | undefined;
    arena.words[gc.address + (offset >>> 2)] =
      target === null
        ? Word.Null
        : (target?.arena === arena && target.epoch === arena.epoch && target.address) || encodeRef(arena, value);
  },
);

/** A string, null or undefined. The characters are an object of their own. */
export const string = new Slot<Nullable<string>>(
  "string",
  4,
  Contents.Pointer,
  (gc, offset) => {
    const pointer = gc.arena.words[wordAt(gc, offset)];
    return pointer > 0 ? readString(gc.arena, pointer) : decodeNothing(pointer);
  },
  (gc, offset, value) => {
    gc.locateToWrite();
    storePointer(gc, offset, encodeString(gc.arena, value));
  },
);

/** Any value. What has no packed form is boxed as an ordinary object, and unboxed when read. */
export const tagged = new Slot<unknown>("tagged", 8, Contents.Tagged, readTagged, writeTagged);

/** A value for a tagged slot that has no packed form, with its size. */
class Measured {
  constructor(
    readonly value: unknown,
    readonly bytes: number,
  ) {}
}

/**
 * Runs all the getters and proxy traps that storing `value` would, and returns what to give the slot in its place.
 * The heap may have changed in any way by then.
 */
export function admit(arena: Pick<Arena, "outside">, slot: Slot, value: unknown): unknown {
  if (typeof value !== "object" ? hasPackedForm(value) : value === null) return value;
  // A copy, in case it is a proxy for one.
  if (value instanceof PackedRef) return new PackedRef(value.arena, value.epoch, value.address);
  if (value instanceof Gc) return value;
  return slot === tagged && !(value instanceof Measured) ? new Measured(value, arena.outside.measure(value)) : value;
}

export function hasPackedForm(value: unknown): boolean {
  return typeof value === "number" || typeof value === "string" || typeof value === "boolean" || value === undefined;
}

export function decodeRef(arena: Arena, pointer: number): Nullable<Ref> {
  if (pointer > 0) return new PackedRef(arena, arena.epoch, pointer);
  return pointer === Word.Null ? null : decodeHandle(arena, pointer);
}

function decodeHandle(arena: Arena, pointer: number): Ref | undefined {
  return pointer === Word.Undefined ? undefined : arena.outside.handles.get(pointer);
}

function decodeNothing(pointer: number): null | undefined {
  return pointer === Word.Null ? null : undefined;
}

export function encodeRef(arena: Arena, value: unknown): number {
  if (value === null) return Word.Null;
  if (value instanceof PackedRef && value.arena === arena) return value.locate();
  return encodeOtherRef(arena, value);
}

function encodeOtherRef(arena: Arena, value: unknown): number {
  if (value === undefined) return Word.Undefined;
  const target = requireRef(arena, value as Gc<unknown>);
  return target instanceof PackedRef ? target.address : arena.outside.handles.handleOf(target);
}

export function encodeString(arena: Arena, value: unknown): number {
  if (typeof value === "string") return allocateString(arena, value);
  if (value === null) return Word.Null;
  if (value === undefined) return Word.Undefined;
  throw new TypeError(`Cannot store ${describe(value)} in a packed string.`);
}

function storePointer(gc: PackedRef, offset: number, pointer: number): void {
  const arena = gc.arena;
  const slot = wordToWrite(gc, offset);
  if (slot < arena.barrierEnd) arena.recordStore(gc.address, slot, pointer, arena.rememberedPointers);
  arena.words[slot] = pointer;
}

function readTagged(gc: PackedRef, offset: number): unknown {
  const arena = gc.arena;
  const slot = wordAt(gc, offset);
  const low = arena.words[slot];
  switch (arena.words[slot + 1]) {
    case SlotTag.Reference:
      return decodeRef(arena, low);
    case SlotTag.String:
      return readString(arena, low);
    case SlotTag.Boxed:
      return arena.outside.handles.get(low).target;
    case SlotTag.Boolean:
      return low !== 0;
    default:
      return arena.bytes.getFloat64(slot * 4, true);
  }
}

function writeTagged(gc: PackedRef, offset: number, value: unknown): void {
  const arena = gc.arena;
  const slot = wordToWrite(gc, offset);
  if (typeof value === "number") {
    if (Number.isNaN(value)) storeWords(arena, slot, 0, SlotTag.NaN);
    else arena.bytes.setFloat64(slot * 4, value, true);
  } else if (typeof value === "boolean") {
    storeWords(arena, slot, value ? 1 : 0, SlotTag.Boolean);
  } else if (typeof value === "string") {
    storeTaggedPointer(gc, offset, allocateString(arena, value), SlotTag.String);
  } else if (value === null || value === undefined || value instanceof Gc) {
    storeTaggedPointer(gc, offset, encodeRef(arena, value), SlotTag.Reference);
  } else if (value instanceof Measured) {
    const { outside } = arena;
    storeTaggedPointer(gc, offset, outside.handles.handleOf(outside.box(value.value, value.bytes)), SlotTag.Boxed);
  } else {
    writeTagged(gc, offset, admit(arena, tagged, value));
  }
}

function storeTaggedPointer(gc: PackedRef, offset: number, pointer: number, tag: SlotTag): void {
  const arena = gc.arena;
  const slot = wordToWrite(gc, offset);
  if (slot < arena.barrierEnd) arena.recordStore(gc.address, slot, pointer, arena.rememberedTagged);
  storeWords(arena, slot, pointer, tag);
}

function storeWords(arena: Arena, slot: number, low: number, high: number): void {
  arena.words[slot] = low;
  arena.words[slot + 1] = high;
}
