import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { trace } from "../api/visitor.js";
import { heldBy, holdingOf, isProxy } from "../references/holdings.js";
import { isObject, OrdinaryRef, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { Bytes, sizeOfFields, sizeOfPrimitive, sizeOfSparseArray } from "./costs.js";
import { withoutHoles } from "./sparse.js";

// The size of one object, without the objects that it holds.

/** The key of a generated method that gives, by name, the #private fields that can grow or hold references. */
export const privateFields: unique symbol = Symbol("derive-trace.privateFields");

/** The key of a generated method that adds up `sizeOf` for all the fields of its class. */
export const size: unique symbol = Symbol("derive-trace.size");

export type SizeMethod = ((this: object) => number) & { owner?: unknown };

export interface Measurable {
  readonly [size]?: SizeMethod;
  readonly [trace]?: unknown;
  readonly [privateFields]?: () => object;
}

/** The objects that have been met and not yet measured. Measuring runs to its end, so all meters share the list. */
export const pending: object[] = [];

/** An array, a map or a set this short, directly in an allocation, is taken to be its own: recording it would cost more. */
const SHORT = 8;

type Table = Map<unknown, unknown> | Set<unknown>;

/** The allocation itself, as opposed to its parts. */
export const owner: {
  isBeingMeasured: boolean;
  /** The last short map or set that was taken to be its own. One that all allocations share is met again at once. */
  lastTable: Table | undefined;
} = { isBeingMeasured: false, lastTable: undefined };

/** Only while a heap with a limit is being marked: following them at each allocation would go over the same scopes again and again. */
export const captures: { areCounted: boolean } = { areCounted: false };

/** For generated `[size]` methods: a field, and what it holds unless that is an object, which waits in `pending`. */
export function sizeOf(field: unknown): number {
  return field === null || field instanceof OrdinaryRef ? Bytes.Field : Bytes.Field + sizeOfHeld(field);
}

function sizeOfHeld(value: unknown): number {
  if (typeof value !== "object" && !hasCountedCaptures(value)) return sizeOfPrimitive(value);
  if (value === null || value instanceof OrdinaryRef) return 0;
  if (value instanceof Gc) return Bytes.PackedRef;
  if (owner.isBeingMeasured === true && lengthOf(value) <= SHORT) return sizeOfOwned(value);
  pending.push(value);
  return 0;
}

/** A closure, a generator or a promise, for which inserted roots have said what it holds. */
export function hasCountedCaptures(value: unknown): value is object {
  return captures.areCounted === true && isObject(value) && holdingOf(value) !== undefined && !isProxy(value);
}

function sizeOfCaptures(holder: object): number {
  return Bytes.Captures + sizeOfAll(heldBy(holder).map(([, value]) => value));
}

function sizeOfOwned(short: object): number {
  if (short === owner.lastTable) return 0;
  owner.isBeingMeasured = false;
  const bytes = Array.isArray(short) ? sizeOfArray(short) : sizeOfTable((owner.lastTable = short as Table));
  owner.isBeingMeasured = true;
  return bytes;
}

/** NaN for anything but an array, a map or a set. */
export function lengthOf(value: object): number {
  if (Array.isArray(value)) return value.length;
  return value instanceof Map || value instanceof Set ? value.size : NaN;
}

/** An instance, by its `[size]`. NaN unless that is of its very class. */
export function derivedSize(value: object, method: SizeMethod): number {
  const base = pending.length;
  try {
    if (value.constructor !== (method.owner ?? findOwner(value, method))) return NaN;
    return Bytes.Object + method.call(value);
  } catch {
    // A proxy has none of its target's #private fields.
    pending.length = base;
    return NaN;
  }
}

/** A subclass inherits the method, but may have more fields. */
function findOwner(value: object, method: SizeMethod): unknown {
  refuseOtherCopy(value);
  let prototype = value;
  while (!Object.hasOwn(prototype, size)) prototype = Object.getPrototypeOf(prototype) as object;
  return (method.owner = prototype.constructor);
}

export function sizeOfObject(value: object): number {
  if (Array.isArray(value)) return sizeOfArray(value);
  if (typeof value === "function") return Bytes.Function + sizeOfCaptures(value);
  if (value.constructor === Object && value !== globalThis) return sizeOfRecord(value);
  if (value instanceof Map || value instanceof Set) return sizeOfTable(value);
  const method = (value as Measurable)[size];
  const derived = method === undefined ? NaN : derivedSize(value, method);
  return derived > 0 ? derived : sizeByReflection(value);
}

function sizeByReflection(value: object): number {
  if ((value as Measurable)[trace] !== undefined && !pinnedIn(value)) return sizeOfInstance(value);
  // A view keeps all of its buffer alive.
  if (ArrayBuffer.isView(value)) return Bytes.View + sizeOfHeld(value.buffer);
  if (isBuffer(value)) return Bytes.Buffer + value.byteLength;
  if (value instanceof Date) return Bytes.Date;
  if (pinnedIn(value) || unmeasured in value || value === globalThis) return Bytes.Object;
  const prototype: unknown = Object.getPrototypeOf(value);
  const own = prototype === Object.prototype || prototype === null ? sizeOfRecord(value) : sizeOfInstance(value);
  return hasCountedCaptures(value) ? own + sizeOfCaptures(value) : own;
}

/** A class keeps its getters on its prototype, while a literal has its own, which must not be called. */
function sizeOfRecord(value: object): number {
  const keys = Object.keys(value);
  let bytes = sizeOfFields(keys.length);
  for (let index = 0; index < keys.length; index++)
    bytes += sizeOfHeld(Object.getOwnPropertyDescriptor(value, keys[index])?.value);
  return bytes;
}

/** A page that is not isolated has no `SharedArrayBuffer`. */
function isBuffer(value: object): value is ArrayBufferLike {
  return (
    value instanceof ArrayBuffer || (typeof SharedArrayBuffer === "function" && value instanceof SharedArrayBuffer)
  );
}

function sizeOfInstance(value: object): number {
  let bytes = 0;
  let count = 0;
  // V8 reads fields by position in this loop, and allocates nothing.
  for (const key in value) {
    count++;
    bytes += sizeOfHeld((value as Record<string, unknown>)[key]);
  }
  const hidden = (value as Measurable)[privateFields]?.();
  if (hidden === undefined) return bytes + sizeOfFields(count);
  const fields = Object.values(hidden) as unknown[];
  return bytes + sizeOfFields(count + fields.length) + sizeOfAll(fields);
}

function sizeOfArray(array: readonly unknown[]): number {
  if (array.length === 0) return Bytes.Array;
  const elements = withoutHoles(array);
  let bytes =
    elements === array ? Bytes.Array + array.length * Bytes.Element : sizeOfSparseArray(array, elements.length);
  let numbers = 0;
  let fractions = 0;
  // Indexing here, where all kinds of array pass, would make V8 box their numbers.
  elements.forEach((element) => {
    if (typeof element !== "number") return void (bytes += sizeOfHeld(element));
    numbers++;
    if ((element | 0) !== element) fractions++;
  });
  // Only an array of nothing but numbers holds them unboxed.
  return numbers === elements.length ? bytes : bytes + fractions * Bytes.BoxedNumber;
}

function sizeOfTable(table: Table): number {
  return table instanceof Map ? sizeOfMap(table) : Bytes.Table + table.size * Bytes.SetEntry + sizeOfAll(table);
}

function sizeOfMap(map: ReadonlyMap<unknown, unknown>): number {
  let bytes = Bytes.Table + map.size * Bytes.MapEntry;
  for (const key of map.keys()) bytes += sizeOfHeld(key);
  for (const value of map.values()) bytes += sizeOfHeld(value);
  return bytes;
}

function sizeOfAll(values: Iterable<unknown>): number {
  let bytes = 0;
  for (const value of values) bytes += sizeOfHeld(value);
  return bytes;
}
