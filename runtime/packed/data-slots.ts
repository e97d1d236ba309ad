import { describe } from "../api/arguments.js";
import { Contents } from "../raw/encoding.js";
import type { PackedRef } from "../references/references.js";
import { byteAt, byteToWrite, Slot, wordAt, wordToWrite } from "./slot.js";

function numeric(
  name: string,
  bytes: number,
  read: (gc: PackedRef, offset: number) => number,
  write: (gc: PackedRef, offset: number, value: unknown) => void,
): Slot<number> {
  return new Slot(name, bytes, Contents.Data, read, write);
}

/** Runs no user code. A field that was never assigned is stored as a typed array would store `undefined`. */
export function toNumber(value: unknown): number {
  return typeof value === "number" ? value : notANumber(value);
}

function notANumber(value: unknown): number {
  if (value === undefined) return NaN;
  throw new TypeError(`Cannot store ${describe(value)} in a packed number.`);
}

export const i8 = numeric(
  "i8",
  1,
  (gc, offset) => gc.arena.bytes.getInt8(byteAt(gc, offset)),
  (gc, offset, value) => gc.arena.bytes.setInt8(byteToWrite(gc, offset), toNumber(value)),
);

export const u8 = numeric(
  "u8",
  1,
  (gc, offset) => gc.arena.bytes.getUint8(byteAt(gc, offset)),
  (gc, offset, value) => gc.arena.bytes.setUint8(byteToWrite(gc, offset), toNumber(value)),
);

export const i16 = numeric(
  "i16",
  2,
  (gc, offset) => gc.arena.bytes.getInt16(byteAt(gc, offset), true),
  (gc, offset, value) => gc.arena.bytes.setInt16(byteToWrite(gc, offset), toNumber(value), true),
);

export const u16 = numeric(
  "u16",
  2,
  (gc, offset) => gc.arena.bytes.getUint16(byteAt(gc, offset), true),
  (gc, offset, value) => gc.arena.bytes.setUint16(byteToWrite(gc, offset), toNumber(value), true),
);

export const i32 = numeric(
  "i32",
  4,
  (gc, offset) => gc.arena.words[wordAt(gc, offset)],
  (gc, offset, value) => void (gc.arena.words[wordToWrite(gc, offset)] = toNumber(value)),
);

export const u32 = numeric(
  "u32",
  4,
  (gc, offset) => gc.arena.words[wordAt(gc, offset)] >>> 0,
  (gc, offset, value) => void (gc.arena.words[wordToWrite(gc, offset)] = toNumber(value)),
);

export const f32 = numeric(
  "f32",
  4,
  (gc, offset) => gc.arena.bytes.getFloat32(byteAt(gc, offset), true),
  (gc, offset, value) => gc.arena.bytes.setFloat32(byteToWrite(gc, offset), toNumber(value), true),
);

export const f64 = numeric(
  "f64",
  8,
  (gc, offset) => gc.arena.bytes.getFloat64(byteAt(gc, offset), true),
  (gc, offset, value) => gc.arena.bytes.setFloat64(byteToWrite(gc, offset), toNumber(value), true),
);

export const boolean = new Slot<boolean>(
  "boolean",
  1,
  Contents.Data,
  (gc, offset) => gc.arena.bytes.getUint8(byteAt(gc, offset)) !== 0,
  (gc, offset, value) => gc.arena.bytes.setUint8(byteToWrite(gc, offset), value ? 1 : 0),
);

export type Constant = string | number | boolean | null;

const choices = new Map<string, Slot>();

/** One of a fixed list of constants, stored as its index. Index 0 is `undefined`, for a field not yet assigned. */
export function choice(constants: readonly Constant[]): Slot {
  const name = `choice(${JSON.stringify(constants).slice(1, -1)})`;
  let slot = choices.get(name);
  if (slot === undefined) choices.set(name, (slot = makeChoice(name, [undefined, ...constants])));
  return slot;
}

/** How a choice's constants are numbered. */
export interface ChoiceStorage {
  readonly values: readonly unknown[];
  readonly indexOf: (value: unknown) => number;
}

const storages = new Map<Slot, ChoiceStorage>();

export function choiceStorageOf(slot: Slot): ChoiceStorage | undefined {
  return storages.get(slot);
}

/** Up to this many constants, comparing with each beats hashing. */
const FEW_CHOICES = 8;

function makeChoice(name: string, values: readonly unknown[]): Slot {
  const indices = new Map(values.map((value, index) => [value, index]));
  const indexOf = (value: unknown): number => {
    for (let index = 0; index < values.length && index < FEW_CHOICES; index++)
      if (values[index] === value) return index;
    const index = indices.get(value);
    if (index === undefined) throw new TypeError(`Cannot store ${describe(value)} in a packed ${name}.`);
    return index;
  };
  const storage = values.length <= 0x100 ? u8 : values.length <= 0x10000 ? u16 : i32;
  const slot = new Slot(
    name,
    storage.bytes,
    Contents.Data,
    (gc, offset) => values[storage.read(gc, offset)],
    (gc, offset, value) => storage.write(gc, offset, indexOf(value)),
  );
  storages.set(slot, { values, indexOf });
  return slot;
}
