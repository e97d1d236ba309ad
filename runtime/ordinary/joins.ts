import { Bytes, BYTES_PER_CHARACTER, isPresized, sizeOfBigInt } from "./costs.js";
import { isSparse } from "./sparse.js";

// Joining a string or a collection to itself, at once or in a loop, doubles it, as squaring does a bigint. So a few steps
// can pass any limit, and for a string the host allocates nothing. In a program that sets a limit, the plugin shows each
// such result to the runtime.

const FEW_BYTES = 1 << 13;
const EVERY_COUNTDOWN = 1 << 20;

export const joins: {
  /** A result of more bytes is news. It rises with each, so that adding to a long string is not news every time. */
  alarm: number;
  /** Of the largest that no heap has heard of. */
  bytes: number;
  /** A safepoint looks for growth if its countdown is down to this. */
  floor: number;
} = { alarm: FEW_BYTES, bytes: 0, floor: 0 };

const sparseArrays = new WeakSet<object>();

// One function for each kind, since V8 shares what it learns of a function between all its callers.

export function joinedString<T>(text: T): T {
  if (typeof text === "string" && text.length * BYTES_PER_CHARACTER > joins.alarm)
    raiseAlarm(text.length * BYTES_PER_CHARACTER);
  return text;
}

export function joinedArray<T>(array: T): T {
  if (Array.isArray(array) && array.length * Bytes.Element > joins.alarm) noticeArray(array);
  return array;
}

/** For what `push` and `unshift` return. */
export function joinedLength<T>(length: T): T {
  if (typeof length === "number" && length * Bytes.Element > joins.alarm) raiseAlarm(length * Bytes.Element);
  return length;
}

export function joinedTable<T>(table: T): T {
  if ((table instanceof Map || table instanceof Set) && table.size * Bytes.MapEntry > joins.alarm)
    raiseAlarm(table.size * Bytes.MapEntry);
  return table;
}

/** For a buffer, or a view of one. */
export function joinedBytes<T>(buffer: T): T {
  if ((ArrayBuffer.isView(buffer) || buffer instanceof ArrayBuffer) && buffer.byteLength > joins.alarm)
    raiseAlarm(buffer.byteLength);
  return buffer;
}

export function joinedBigInt<T>(number: T): T {
  if (typeof number === "bigint" && BigInt.asIntN(FEW_BYTES * 8, number) !== number) {
    const bytes = sizeOfBigInt(number);
    if (bytes > joins.alarm) raiseAlarm(bytes);
  }
  return number;
}

/** For a value whose type says nothing of its kind. */
export function joinedValue<T>(value: T): T {
  return typeof value === "object" ? joinedBytes(joinedTable(joinedArray(value))) : joinedBigInt(joinedString(value));
}

/** The length of an array that is indexed by far-flung numbers says nothing of its size. */
function noticeArray(array: readonly unknown[]): void {
  if (sparseArrays.has(array)) return;
  if (!isPresized(array) && isSparse(array)) sparseArrays.add(array);
  else raiseAlarm(array.length * Bytes.Element);
}

function raiseAlarm(bytes: number): void {
  joins.bytes = Math.max(joins.bytes, Math.ceil(bytes));
  joins.alarm = Math.ceil(bytes * 1.25);
  joins.floor = EVERY_COUNTDOWN;
}

export function takeJoinedBytes(): number {
  const { bytes } = joins;
  joins.bytes = joins.floor = 0;
  return bytes;
}

export function lowerJoinAlarm(): void {
  joins.alarm = FEW_BYTES;
}
