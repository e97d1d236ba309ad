import type { Gc } from "./gc.js";

/**
 * A fixed-length array in the heap. Like every view, it is valid only until the next collection.
 * @deriveTrace
 */
export interface PackedArray<T> extends Iterable<T> {
  readonly length: number;
  /** @throws RangeError outside the array */
  get(index: number): T;
  /** @throws RangeError outside the array */
  set(index: number, value: T): void;
}

/**
 * A growable array in the heap.
 * @deriveTrace
 */
export interface PackedVec<T> extends PackedArray<T> {
  readonly capacity: number;
  /** Returns the new length. */
  push(value: T): number;
  pop(): T | undefined;
  /** Drops all but the first `length` elements. It never lengthens the vector. */
  truncate(length: number): void;
}

/**
 * A map in the heap. Strings and numbers are keys by value, references by `Gc.same`.
 * It iterates in order of insertion and may be changed meanwhile, as a `Map` may.
 * @deriveTrace
 */
export interface PackedMap<K, V> extends Iterable<[K, V]> {
  readonly size: number;
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): this;
  delete(key: K): boolean;
}

export type GcString = Gc<string>;
export type GcArray<T> = Gc<PackedArray<T>>;
export type GcVec<T> = Gc<PackedVec<T>>;
export type GcMap<K, V> = Gc<PackedMap<K, V>>;
/** Ephemerons: an entry keeps its value only while something else keeps its key. */
export type GcWeakMap<K extends Gc<unknown>, V> = Gc<PackedMap<K, V>>;
