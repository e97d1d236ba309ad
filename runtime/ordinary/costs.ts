import { flattenIfAllowed } from "./ropes.js";

/** Sizes on 64-bit V8, with the usual slack of what grows. */
export const enum Bytes {
  OrdinaryRef = 48,
  PackedRef = 48,
  Object = 24,
  Field = 8,
  /** In an object with too many properties to share a hidden class. */
  DictionaryEntry = 56,
  BoxedNumber = 16,
  Array = 48,
  Element = 10,
  Hole = 8,
  SparseElement = 32,
  String = 20,
  Table = 160,
  MapEntry = 40,
  SetEntry = 28,
  Buffer = 96,
  View = 96,
  Date = 88,
  RegExp = 120,
  StackTrace = 400,
  Function = 64,
  /** A scope, and what inserted roots add to say what is in it. */
  Captures = 128,
}

/** Between one and two: finding out which would mean reading the whole string. */
export const BYTES_PER_CHARACTER = 1.3;
const MOST_FAST_PROPERTIES = 100;
const LONGEST_NAME = 40;
/** V8 makes a longer `new Array(n)` a dictionary. */
const LONGEST_PRESIZED = 1 << 25;
const NARROW_BITS = 4096;
/** Of a bigint, in V8. */
const WIDEST_BITS = 1 << 30;

export function sizeOfPrimitive(value: unknown): number {
  if (typeof value === "number") return (value | 0) === value ? 0 : Bytes.BoxedNumber;
  if (typeof value === "string") return value.length <= 1 ? 0 : sizeOfString(value);
  if (typeof value === "bigint") return sizeOfBigInt(value);
  if (typeof value === "symbol") return sizeOfKey(value.description ?? "");
  return typeof value === "function" ? Bytes.Function : 0;
}

export function sizeOfFields(count: number): number {
  return Bytes.Object + count * (count > MOST_FAST_PROPERTIES ? Bytes.DictionaryEntry : Bytes.Field);
}

/** A name is shared by all that have it, but a longer key is most likely data. */
export function sizeOfKey(key: PropertyKey): number {
  return typeof key === "string" && key.length > LONGEST_NAME ? sizeOfString(key) : 0;
}

/** An array that a store far past its end made sparse is a dictionary, while `new Array(n)` has room for all n. */
export function isPresized(array: readonly unknown[]): boolean {
  return array.length <= LONGEST_PRESIZED && !(array.length - 1 in array);
}

export function sizeOfSparseArray(array: readonly unknown[], elements: number): number {
  return Bytes.Array + (isPresized(array) ? array.length * Bytes.Hole : elements * Bytes.SparseElement);
}

function sizeOfString(text: string): number {
  flattenIfAllowed(text);
  return Bytes.String + Math.ceil(text.length * BYTES_PER_CHARACTER);
}

/**
 * A bigint does not tell its width. Cutting it to a width that it fits costs nothing, and nor does shifting all of it away.
 * So a narrow one is searched from below and a wide one from above, and little of either is copied.
 */
export function sizeOfBigInt(value: bigint): number {
  let bits = 64;
  while (bits < NARROW_BITS && BigInt.asIntN(bits, value) !== value) bits = Math.ceil(bits * 1.5);
  if (bits >= NARROW_BITS) {
    const sign = value >> BigInt(WIDEST_BITS);
    for (bits = WIDEST_BITS; value >> BigInt(Math.floor(bits / 1.5)) === sign;) bits = Math.floor(bits / 1.5);
  }
  return Bytes.BoxedNumber + Math.ceil(bits / 10);
}
