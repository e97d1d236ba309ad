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
  Function = 64,
}

/** Between one and two: finding out which would flatten the string. */
export const BYTES_PER_CHARACTER = 1.3;
const MOST_FAST_PROPERTIES = 100;
/** V8 makes a longer `new Array(n)` a dictionary. */
const LONGEST_PRESIZED = 1 << 25;

export function sizeOfPrimitive(value: unknown): number {
  if (typeof value === "number") return (value | 0) === value ? 0 : Bytes.BoxedNumber;
  if (typeof value === "string")
    return value.length <= 1 ? 0 : Bytes.String + Math.ceil(value.length * BYTES_PER_CHARACTER);
  if (typeof value === "bigint") return sizeOfBigInt(value);
  return typeof value === "function" ? Bytes.Function : 0;
}

export function sizeOfFields(count: number): number {
  return Bytes.Object + count * (count > MOST_FAST_PROPERTIES ? Bytes.DictionaryEntry : Bytes.Field);
}

/** One that a store far past its end made sparse is a dictionary, while `new Array(n)` has room for all n. */
export function sizeOfSparseArray(array: readonly unknown[], elements: number): number {
  const isPresized = array.length <= LONGEST_PRESIZED && !(array.length - 1 in array);
  return Bytes.Array + (isPresized ? array.length * Bytes.Hole : elements * Bytes.SparseElement);
}

/** A bigint does not tell its length, but cutting it to a width that it fits costs nothing. */
function sizeOfBigInt(value: bigint): number {
  let bits = 64;
  while (BigInt.asIntN(bits, value) !== value) bits = Math.ceil(bits * 1.5);
  return Bytes.BoxedNumber + Math.ceil(bits / 10);
}
