import { describe } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { randomWord } from "../host/random.js";
import { Sequence, SlotTag, Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import { isObject, PackedRef, requireRef } from "../references/references.js";
import { f32, f64, i16, i32, i8, u16, u32, u8 } from "./data-slots.js";
import { offsetOf } from "./elements.js";
import { mixString } from "./encoded-texts.js";
import { ref, string, tagged } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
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
/** Secret, so that nobody can choose keys that collide. No hash is ever saved, and order does not depend on them. */
let threadSeed: number | undefined;

/** The key as it would read back once stored. A packed reference is copied, in case it is a proxy for one. */
export function normalizeKey(slot: Slot, key: unknown): unknown {
  if (typeof key === "number") return (slot === f32 ? Math.fround(key) : key) + 0;
  return key instanceof PackedRef ? new PackedRef(key.arena, key.epoch, key.address) : key;
}

/** A key that wrapped round would silently replace the entry of another. */
export function requireStorableKey(slot: Slot, key: unknown): void {
  if (slot === string || slot === ref || (slot === i32 && typeof key === "number" && (key | 0) === key)) return;
  const range = INTEGER_RANGES.get(slot);
  if (range === undefined || (Number.isInteger(key) && Number(key) >= range[0] && Number(key) <= range[1])) return;
  throw new RangeError(`The key ${describe(key)} does not fit the map's key type, ${slot.name}.`);
}

export function seedOf(arena: Arena): number {
  return arena.hashSeed ?? (threadSeed ??= randomWord());
}

/** The last step of a search that can run a proxy's traps. */
export function hashKey(arena: Arena, key: unknown): number {
  const seed = seedOf(arena);
  if (typeof key === "string") return hashString(key, seed);
  if (typeof key === "number") return hashNumber(key, seed);
  if (key instanceof Gc) {
    const target = requireRef(arena, key);
    return target instanceof PackedRef ? scramble(target.address) : hashObject(target.identity);
  }
  refuseOtherCopy(key);
  return isObject(key) ? hashObject(key) : hashString(String(key), seed);
}

/** `keys` is the address of the array, and `key` has been hashed, which checks a reference. */
export function keyEquals(arena: Arena, slot: Slot, keys: number, entry: number, key: unknown): boolean {
  const word = slot.bytes === 4 ? arena.words[keys + Sequence.FirstWord + entry] : 0;
  if (slot === i32) return word === key;
  if (slot === f64) return Object.is(arena.bytes.getFloat64(keys * 4 + offsetOf(slot, entry), true), key);
  if (slot === string && typeof key === "string") return word > 0 && stringEquals(arena, word, key);
  if (slot === ref && key instanceof PackedRef) return word === key.address;
  const stored = slot.read(new PackedRef(arena, arena.epoch, keys), offsetOf(slot, entry));
  // Only what is stored as a reference is asked what it is: anything else may be a proxy.
  const isReference = keyPointer(arena, slot, keys, entry) !== Word.Null && stored !== undefined;
  return isReference ? Gc.same(stored as Gc<unknown>, key as Gc<unknown>) : Object.is(stored, key);
}

/** The pointer in a key that is a `Gc`; null for any other key. */
export function keyPointer({ words }: Arena, slot: Slot, keys: number, entry: number): number {
  const first = keys + Sequence.FirstWord;
  if (slot === ref) return words[first + entry];
  return slot === tagged && words[first + entry * 2 + 1] === SlotTag.Reference ? words[first + entry * 2] : Word.Null;
}

/** Spreads every input bit over the low bits, which pick the bucket. */
export function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

export function hashNumber(value: number, seed: number): number {
  if ((value | 0) === value || Number.isNaN(value)) return scramble((value | 0) ^ seed);
  return hashFraction(value, seed);
}

function hashFraction(value: number, seed: number): number {
  double[0] = value;
  return scramble(doubleWords[0] ^ scramble(doubleWords[1] ^ seed));
}

export function hashString(text: string, seed: number): number {
  return scramble(mixString(text, seed));
}

function hashObject(value: object): number {
  let hash = objectHashes.get(value);
  if (hash === undefined) objectHashes.set(value, (hash = scramble(++hashedObjects)));
  return hash;
}
