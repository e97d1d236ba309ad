import { choiceStorageOf, f64, i32, toNumber } from "../../packed/data-slots.js";
import { perSlot } from "../../packed/elements.js";
import { decodeRef, encodeRef, encodeString, ref, string, tagged } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { readString } from "../../packed/strings.js";
import { SlotTag, Word } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { PackedRef } from "../../references/references.js";
import { asWritten, type Hybrid, referenceAt } from "./values.js";

/** A slot, for objects at bare addresses whose types have been checked. `offset` is in bytes. */
export interface Codec {
  load(address: number, offset: number): unknown;
  store(address: number, offset: number, value: unknown): void;
}

/** What a pointer slot holds, when that is no address. */
export function absent(pointer: number): Hybrid {
  return pointer === Word.Null ? null : decodeRef(home.arena, pointer);
}

/** What a pointer slot is to hold. Like the next, it is short enough for V8 always to inline. */
export const pointerTo = (reference: Hybrid): number =>
  reference === null ? Word.Null : (typeof reference === "number" ? reference : encode(reference)) | 0;

/** The same for a value of code as written. */
export const pointerToObject = (value: unknown): number => (value === null ? Word.Null : encodeRef(home.arena, value));

function encode(reference: Hybrid): number {
  return encodeRef(home.arena, asWritten(reference));
}

/** Stores into a pointer slot, which is `word` words into the object at `address`. */
export function link(address: number, word: number, pointer: number): void {
  const { arena } = home;
  if (address < arena.barrierEnd && (pointer >= arena.settledEnd || pointer < Word.Undefined))
    remember(address, word, pointer);
  memory.words[address + word] = pointer | 0;
}

function remember(address: number, word: number, pointer: number): void {
  const { arena } = home;
  arena.recordStore(address, address + word, pointer, arena.rememberedPointers);
}

const references: Codec = {
  load(address, offset) {
    const pointer = memory.words[address + (offset >>> 2)];
    return pointer > 0 ? pointer : absent(pointer);
  },
  store: (address, offset, value) => link(address, offset >>> 2, pointerTo(value)),
};

const strings: Codec = {
  load(address, offset) {
    const pointer = memory.words[address + (offset >>> 2)];
    return pointer > 0 ? readString(home.arena, pointer) : absent(pointer);
  },
  store: (address, offset, value) => link(address, offset >>> 2, encodeString(home.arena, value)),
};

const integers: Codec = {
  load: (address, offset) => memory.words[address + (offset >>> 2)],
  store: (address, offset, value) => void (memory.words[address + (offset >>> 2)] = toNumber(value)),
};

const doubles: Codec = {
  load: (address, offset) => memory.bytes.getFloat64(address * 4 + offset, true),
  store: (address, offset, value) => memory.bytes.setFloat64(address * 4 + offset, toNumber(value), true),
};

const taggedValues: Codec = {
  load(address, offset) {
    // Every tag is a NaN.
    const number = memory.bytes.getFloat64(address * 4 + offset, true);
    return number === number ? number : loadUnderTag(address, offset);
  },
  store(address, offset, value) {
    if (typeof value === "number" && value === value) memory.bytes.setFloat64(address * 4 + offset, value, true);
    else storeUnderTag(address, offset, value);
  },
};

function loadUnderTag(address: number, offset: number): unknown {
  const { words } = memory;
  const slot = address + (offset >>> 2);
  if (words[slot + 1] !== SlotTag.Reference) return tagged.read(referenceAt(address), offset);
  return decodeRef(home.arena, words[slot]);
}

function storeUnderTag(address: number, offset: number, value: unknown): void {
  const { arena } = home;
  const isReference = value === null || (value instanceof PackedRef && value.arena === arena);
  if (!isReference) return tagged.write(referenceAt(address), offset, value);
  const pointer = pointerToObject(value);
  const slot = address + (offset >>> 2);
  if (address < arena.barrierEnd) arena.recordStore(address, slot, pointer, arena.rememberedTagged);
  const { words } = memory;
  words[slot] = pointer;
  words[slot + 1] = SlotTag.Reference;
}

/** Only that of `ref` takes and gives hybrids. */
export const codec: (slot: Slot) => Codec = perSlot((slot): Codec => {
  if (slot === ref) return references;
  if (slot === string) return strings;
  if (slot === i32) return integers;
  if (slot === f64) return doubles;
  if (slot === tagged) return taggedValues;
  const choices = slot.bytes === 1 ? choiceStorageOf(slot) : undefined;
  if (choices !== undefined) {
    const { values, indexOf } = choices;
    return {
      load: (address, offset) => values[memory.bytes.getUint8(address * 4 + offset)],
      store: (address, offset, value) => memory.bytes.setUint8(address * 4 + offset, indexOf(value)),
    };
  }
  return {
    load: (address, offset) => slot.read(referenceAt(address), offset),
    store: (address, offset, value) => slot.write(referenceAt(address), offset, value),
  };
});
