import { Gc } from "../api/gc.js";
import { Sequence } from "../raw/encoding.js";
import type { PackedRef } from "../references/references.js";
import { bytesOf, recordCopies } from "./elements.js";
import type { Slot } from "./slot.js";

// Sorting finds the order first and only then moves anything, so a comparison may collect or throw.

type Compare<T> = (a: T, b: T) => number;

/** Stable. With no comparison, numbers go by value and all else by its text. `undefined` comes last. */
export function sortedOrder<T>(items: readonly T[], compare: Compare<T> = compareNaturally): Int32Array {
  const order = new Int32Array(items.length);
  let count = 0;
  for (let position = 0; position < items.length; position++)
    if (items[position] !== undefined) order[count++] = position;
  for (let position = 0, next = count; next < items.length; position++)
    if (items[position] === undefined) order[next++] = position;
  sortWords(order, count, (a, b) => compare(items[a], items[b]));
  return order;
}

/** The first `count`, stably. The host's sort could not inline the comparison. */
export function sortWords(words: Int32Array, count: number, compare: Compare<number>): void {
  mergeSort(words, new Int32Array(count >>> 1), 0, count, compare);
}

/** Depth first, so that most comparisons are of elements that are still in the cache. */
function mergeSort(words: Int32Array, spare: Int32Array, start: number, end: number, compare: Compare<number>): void {
  const count = (end - start) >>> 1;
  const middle = start + count;
  if (count > 1) mergeSort(words, spare, start, middle, compare);
  if (end - middle > 1) mergeSort(words, spare, middle, end, compare);
  // This test makes sorting linear for a list that is in order, and is not worth its cost on short runs.
  if (count > 4 && !(compare(words[middle], words[middle - 1]) < 0)) return;
  for (let index = 0; index < count; index++) spare[index] = words[start + index];
  for (let left = 0, right = middle, next = start; left < count; next++)
    words[next] = right < end && compare(words[right], spare[left]) < 0 ? words[right++] : spare[left++];
}

function compareNaturally(a: unknown, b: unknown): number {
  if (a instanceof Gc || b instanceof Gc) throw new TypeError("References have no order. Give sort a comparison.");
  if (typeof a === "number" && typeof b === "number") return a - b || Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return String(a) < String(b) ? -1 : Number(String(a) > String(b));
}

export function requireSameLength(now: number, before: number): void {
  if (now !== before) throw new Error("The vector's length changed while it was being sorted.");
}

/** All at once, so that a stack overflow loses no element. */
export function storePointers(elements: PackedRef, pointers: Int32Array): void {
  const { arena } = elements;
  const address = elements.locateToWrite();
  const first = address + Sequence.FirstWord;
  for (let index = 0; address < arena.barrierEnd && index < pointers.length; index++)
    arena.recordStore(address, first + index, pointers[index], arena.rememberedPointers);
  arena.words.set(pointers, first);
}

/** The bytes are moved, so that no string is stored again. */
export function rearrange(slot: Slot, elements: PackedRef, order: Int32Array): void {
  if (slot.bytes < 4) return rearrangeBytes(slot, elements, order);
  const { arena } = elements;
  const { words } = arena;
  const address = elements.locateToWrite();
  const first = address + Sequence.FirstWord;
  const stride = slot.bytes >> 2;
  const after = new Int32Array(order.length * stride);
  for (let index = 0, at = 0; index < order.length; index++, at += stride) {
    const from = first + order[index] * stride;
    recordCopies(arena, slot, address, first + at, from, stride);
    after[at] = words[from];
    after[at + stride - 1] = words[from + stride - 1];
  }
  words.set(after, first);
}

function rearrangeBytes(slot: Slot, elements: PackedRef, order: Int32Array): void {
  const before = bytesOf(slot, elements, 0, order.length);
  const after = new Uint8Array(before.length);
  for (let index = 0, at = 0; index < order.length; index++)
    for (let byte = 0; byte < slot.bytes; byte++) after[at++] = before[order[index] * slot.bytes + byte];
  before.set(after);
}
