import { Gc } from "../api/gc.js";
import { SlotTag, Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { isObject, PackedRef, requireRef } from "../references/references.js";
import { f32, i16, i32, i8, u16, u32, u8 } from "./data-slots.js";
import { ref, string, tagged } from "./pointer-slots.js";
import { type Slot, wordAt } from "./slot.js";
import { stringEquals } from "./strings.js";

// Keys are equal as in a `Map`, except that references are equal by `Gc.same`. A packed reference hashes by its
// address, which costs its object nothing; the table repairs such hashes after a collection.

const INTEGER_RANGES = new Map<Slot, readonly [number, number]>([
  [i8, [-0x80, 0x7f]],
  [u8, [0, 0xff]],
  [i16, [-0x8000, 0x7fff]],
  [u16, [0, 0xffff]],
  [i32, [-0x8000_0000, 0x7fff_ffff]],
  [u32, [0, 0xffff_ffff]],
]);

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);
const objectHashes = new WeakMap<object, number>();
let hashedObjects = 0;

/** The key as it would read back once stored. */
export function normalizeKey(slot: Slot, key: unknown): unknown {
  if (typeof key !== "number") return key;
  return (slot === f32 ? Math.fround(key) : key) + 0;
}

/** A key that wrapped round would silently replace the entry of another. */
export function requireStorableKey(slot: Slot, key: unknown): void {
  const range = INTEGER_RANGES.get(slot);
  if (range === undefined || (Number.isInteger(key) && Number(key) >= range[0] && Number(key) <= range[1])) return;
  throw new RangeError(`The key ${String(key)} does not fit the map's key type, ${slot.name}.`);
}

export function hashKey(arena: Arena, key: unknown): number {
  if (typeof key === "string") return hashString(key);
  if (typeof key === "number") return hashNumber(key);
  if (key instanceof Gc) {
    const target = requireRef(arena, key);
    return target instanceof PackedRef ? scramble(target.address) : hashObject(target.identity);
  }
  return isObject(key) ? hashObject(key) : hashString(String(key));
}

export function keyEquals(slot: Slot, keys: PackedRef, offset: number, key: unknown): boolean {
  if (typeof key === "string" && slot === string) {
    const pointer = keys.arena.words[wordAt(keys, offset)];
    return pointer > 0 && stringEquals(keys.arena, pointer, key);
  }
  const stored = slot.read(keys, offset);
  return key instanceof Gc ? Gc.same(key, stored as Gc<unknown>) : Object.is(stored, key);
}

/** The pointer in a key that is a `Gc`; null for any other key. */
export function keyPointer(slot: Slot, keys: PackedRef, offset: number): number {
  const words = keys.arena.words;
  const word = wordAt(keys, offset);
  return slot === ref || (slot === tagged && words[word + 1] === SlotTag.Reference) ? words[word] : Word.Null;
}

/** Spreads every input bit over the low bits, which pick the bucket. */
export function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

function hashNumber(value: number): number {
  if ((value | 0) === value || Number.isNaN(value)) return scramble(value | 0);
  double[0] = value;
  return scramble(doubleWords[0] ^ scramble(doubleWords[1]));
}

function hashString(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return scramble(hash);
}

function hashObject(value: object): number {
  let hash = objectHashes.get(value);
  if (hash === undefined) objectHashes.set(value, (hash = scramble(++hashedObjects)));
  return hash;
}
