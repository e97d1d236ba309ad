import { f64, i32 } from "../../packed/data-slots.js";
import { perSlot } from "../../packed/elements.js";
import { decodeRef, ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { Word } from "../../raw/encoding.js";
import { home as sharedHome } from "../../references/home.js";
import { addressOf, asWritten, type Hybrid, referenceAt } from "./values.js";

const home = sharedHome;

/** A slot, for objects at bare addresses whose types have been checked. `offset` is in bytes. */
export interface Codec {
  load(address: number, offset: number): unknown;
  store(address: number, offset: number, value: unknown): void;
  /** For an object that has just been reserved, and so needs no barrier. */
  init(address: number, offset: number, value: unknown): void;
}

/** What a pointer slot holds, when that is no address. */
export function absent(pointer: number): Hybrid {
  return pointer === Word.Null ? null : decodeRef(home.arena, pointer);
}

export function storeReference(address: number, offset: number, value: Hybrid): void {
  const { arena } = home;
  const pointer = typeof value === "number" ? value : value === null ? Word.Null : addressOf(value);
  if (pointer === Word.Null && value !== null) return ref.write(referenceAt(address), offset, asWritten(value));
  const word = address + (offset >>> 2);
  if (address < arena.barrierEnd && pointer >= arena.settledEnd)
    arena.recordStore(address, word, pointer, arena.rememberedPointers);
  arena.words[word] = pointer;
}

const references: Codec = {
  load(address, offset) {
    const pointer = home.words[address + (offset >>> 2)];
    return pointer > 0 ? pointer : absent(pointer);
  },
  store: storeReference,
  init(address, offset, value) {
    if (typeof value === "number") home.words[address + (offset >>> 2)] = value;
    else if (value === null) home.words[address + (offset >>> 2)] = Word.Null;
    else storeReference(address, offset, value);
  },
};

function storeInteger(address: number, offset: number, value: unknown): void {
  if (typeof value === "number") home.words[address + (offset >>> 2)] = value;
  else i32.write(referenceAt(address), offset, value);
}

function storeDouble(address: number, offset: number, value: unknown): void {
  if (typeof value === "number") home.bytes.setFloat64(address * 4 + offset, value, true);
  else f64.write(referenceAt(address), offset, value);
}

const integers: Codec = {
  load: (address, offset) => home.words[address + (offset >>> 2)],
  store: storeInteger,
  init: storeInteger,
};

const doubles: Codec = {
  load: (address, offset) => home.bytes.getFloat64(address * 4 + offset, true),
  store: storeDouble,
  init: storeDouble,
};

/** Only that of `ref` takes and gives hybrids. */
export const codec: (slot: Slot) => Codec = perSlot((slot): Codec => {
  if (slot === ref) return references;
  if (slot === i32) return integers;
  if (slot === f64) return doubles;
  const store: Codec["store"] = (address, offset, value) => slot.write(referenceAt(address), offset, value);
  return { load: (address, offset) => slot.read(referenceAt(address), offset), store, init: store };
});
