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
  /** Undefined outside the array. A negative index counts from the end. */
  at(index: number): T | undefined;
  /** References are compared by `Gc.same`. */
  indexOf(value: T, from?: number): number;
  includes(value: T, from?: number): boolean;
  /** A JavaScript array. For a copy in the heap, use `heap.allocArray`. */
  slice(start?: number, end?: number): T[];
  fill(value: T, start?: number, end?: number): this;
  /** Stable. With no comparison, numbers go by value and all else by its text; references need one. */
  sort(compare?: (a: T, b: T) => number): this;
  forEach(visit: (value: T, index: number, list: this) => void): void;
  keys(): IterableIterator<number>;
  values(): IterableIterator<T>;
  entries(): IterableIterator<[number, T]>;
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
  clear(): void;
  /** Returns the removed elements, in a JavaScript array. */
  splice(start: number, count?: number, ...items: T[]): T[];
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
  clear(): void;
  forEach(visit: (value: V, key: K, map: this) => void): void;
  keys(): IterableIterator<K>;
  values(): IterableIterator<V>;
  entries(): IterableIterator<[K, V]>;
}

export type GcString = Gc<string>;
export type GcArray<T> = Gc<PackedArray<T>>;
export type GcVec<T> = Gc<PackedVec<T>>;
export type GcMap<K, V> = Gc<PackedMap<K, V>>;
/** Ephemerons: an entry keeps its value only while something else keeps its key. */
export type GcWeakMap<K extends Gc<unknown>, V> = Gc<PackedMap<K, V>>;
