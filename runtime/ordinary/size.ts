import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { trace } from "../api/visitor.js";
import { heldBy, holdingOf, isProxy } from "../references/holdings.js";
import { isObject, OrdinaryRef, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { Bytes, sizeOfFields, sizeOfKey, sizeOfPrimitive, sizeOfSparseArray } from "./costs.js";
import { isPlainObject, parentRecordOf } from "./reflect.js";
import { hasNegativeIndices, namedMembersOf, withoutHoles } from "./sparse.js";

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

/** Reading its `stack` would format that. */
const ERROR_MEMBERS = ["message", "cause", "errors"];
const NO_SYMBOLS: readonly symbol[] = [];

const MOST_INLINE_BYTES = 64;
const MOST_LISTED = 1024;
const arrayFieldNames = new WeakMap<object, readonly string[]>();

type Table = Map<unknown, unknown> | Set<unknown>;

/** The allocation itself, as opposed to its parts. */
export const owner: {
  isBeingMeasured: boolean;
  /** The last short map or set that was taken to be its own. One that all allocations share is met again at once. */
  lastTable: Table | undefined;
} = { isBeingMeasured: false, lastTable: undefined };

/**
 * While a heap with a limit is being marked, captures, chained records and symbols' members count too. Each allocation would go
 * over the same scopes again, and listing symbols costs more than measuring.
 */
export const measuring: { isThorough: boolean } = { isThorough: false };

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
  return measuring.isThorough === true && isObject(value) && holdingOf(value) !== undefined && !isProxy(value);
}

function sizeOfCaptures(holder: object): number {
  return Bytes.Captures + sizeOfAll(heldBy(holder));
}

function sizeOfOwned(short: object): number {
  if (short === owner.lastTable) return 0;
  owner.isBeingMeasured = false;
  const bytes = Array.isArray(short) ? sizeOfList(short) : sizeOfTable((owner.lastTable = short as Table));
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

/** A record or an array that has no getter. NaN if what it holds cannot be measured. */
export function sizeOfData(record: object): number {
  const base = pending.length;
  try {
    return Array.isArray(record) ? sizeOfArray(record) : sizeOfListed(record);
  } catch {
    // It holds a revoked proxy.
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
  if (Array.isArray(value)) return sizeOfList(value);
  if (typeof value === "function") return Bytes.Function + sizeOfCaptures(value);
  const maker: unknown = value.constructor;
  const isRecord = maker === Object || (maker === undefined && Object.getPrototypeOf(value) === null);
  if (isRecord && value !== globalThis) return sizeOfRecord(value);
  if (value instanceof Map || value instanceof Set) return sizeOfTable(value);
  const method = (value as Measurable)[size];
  const derived = method === undefined ? NaN : derivedSize(value, method);
  return derived > 0 ? derived : sizeByReflection(value);
}

function sizeByReflection(value: object): number {
  if ((value as Measurable)[trace] !== undefined && !pinnedIn(value))
    return sizeOfInstance(value) + sizeOfUnlisted(value);
  // A view keeps all of its buffer alive.
  if (ArrayBuffer.isView(value)) return Bytes.View + sizeOfHeld(value.buffer);
  if (isBuffer(value)) return Bytes.Buffer + value.byteLength;
  if (value instanceof Date) return Bytes.Date;
  if (value instanceof RegExp) return Bytes.RegExp + sizeOfPrimitive(value.source);
  if (value instanceof Error) return sizeOfInstance(value) + sizeOfUnlisted(value);
  if (pinnedIn(value) || unmeasured in value || value === globalThis) return Bytes.Object;
  const own = isPlainObject(value) ? sizeOfRecord(value) : sizeOfInstance(value);
  return hasCountedCaptures(value) ? own + sizeOfCaptures(value) : own;
}

/** A class keeps its getters on its prototype, while a literal has its own, which must not be called. */
function sizeOfRecord(value: object): number {
  const keys = measuring.isThorough ? Object.getOwnPropertyNames(value) : Object.keys(value);
  const bytes = sizeOfFields(keys.length) + sizeOfMembers(value, keys);
  return measuring.isThorough ? bytes + sizeOfUnlisted(value) + sizeOfHeld(parentRecordOf(value)) : bytes;
}

/** Whether a thorough measure would find more in a record or an array than `sizeOfData` does. */
export function hasHiddenParts(record: object): boolean {
  if (Array.isArray(record)) return hasNegativeIndices(record);
  if (parentRecordOf(record) !== undefined || Object.getOwnPropertySymbols(record).length > 0) return true;
  return Object.keys(record).length < Object.getOwnPropertyNames(record).length;
}

function sizeOfMembers(value: object, keys: readonly PropertyKey[]): number {
  let bytes = 0;
  for (let index = 0; index < keys.length; index++)
    bytes += sizeOfKey(keys[index]) + sizeOfHeld(Object.getOwnPropertyDescriptor(value, keys[index])?.value);
  return bytes;
}

/** What a loop over the members leaves out. Not for a library's instance, whose symbols can lead to all of its internals. */
function sizeOfUnlisted(value: object): number {
  const ofError = value instanceof Error ? Bytes.StackTrace + sizeOfMembers(value, ERROR_MEMBERS) : 0;
  const symbols = measuring.isThorough ? Object.getOwnPropertySymbols(value) : NO_SYMBOLS;
  return ofError + symbols.length * Bytes.Field + sizeOfMembers(value, symbols);
}

/** V8 keeps the elements of such a view beside it, and makes a buffer for them only if it is asked for one, which is slow. */
export function isTinyView(value: object): value is ArrayBufferView {
  return ArrayBuffer.isView(value) && value.byteLength <= MOST_INLINE_BYTES && value.byteOffset === 0;
}

/** A page that is not isolated has no `SharedArrayBuffer`. */
function isBuffer(value: object): value is ArrayBufferLike {
  return (
    value instanceof ArrayBuffer || (typeof SharedArrayBuffer === "function" && value instanceof SharedArrayBuffer)
  );
}

function sizeOfInstance(value: object): number {
  if ((value as Measurable)[privateFields] === undefined) return sizeOfListed(value);
  const fields = privateValuesOf(value);
  return sizeOfListed(value) + fields.length * Bytes.Field + sizeOfAll(fields);
}

function sizeOfListed(value: object): number {
  let bytes = 0;
  let count = 0;
  // V8 reads fields by position in this loop, and allocates nothing.
  for (const key in value) {
    count++;
    bytes += sizeOfKey(key) + sizeOfHeld((value as Record<string, unknown>)[key]);
  }
  return bytes + sizeOfFields(count);
}

function privateValuesOf(value: object): unknown[] {
  return Object.values((value as Measurable)[privateFields]?.() ?? {});
}

/** An array, with its negative indices or the fields that a subclass adds. */
function sizeOfList(array: readonly unknown[]): number {
  if (!measuring.isThorough) return sizeOfArray(array);
  if (hasNegativeIndices(array)) {
    const names = namedMembersOf(array);
    return sizeOfArray(array) + names.length * Bytes.DictionaryEntry + sizeOfMembers(array, names);
  }
  if (array.constructor === Array) return sizeOfArray(array);
  return sizeOfArray(array) + sizeOfMembers(array, fieldNamesOf(array)) + sizeOfAll(privateValuesOf(array));
}

/** Finding them means listing every index, so a long array is taken to have the same as the last of its class. */
function fieldNamesOf(array: readonly unknown[]): readonly string[] {
  const prototype = (Object.getPrototypeOf(array) as object | null) ?? array;
  const known = array.length > MOST_LISTED ? arrayFieldNames.get(prototype) : undefined;
  if (known !== undefined) return known;
  const names = namedMembersOf(array);
  arrayFieldNames.set(prototype, names);
  return names;
}

function sizeOfArray(array: readonly unknown[]): number {
  if (array.length === 0) return Bytes.Array;
  const elements = withoutHoles(array);
  let bytes =
    elements === array ? Bytes.Array + array.length * Bytes.Element : sizeOfSparseArray(array, elements.length);
  const first = elements.at(0);
  if (typeof first === "number" || first === undefined) return bytes + sizeOfLikelyNumbers(elements);
  for (let index = 0; index < elements.length; index++) bytes += sizeOfHeld(elements[index]);
  return bytes;
}

/** Indexing these where other kinds of array pass would make V8 box their numbers. */
function sizeOfLikelyNumbers(elements: readonly unknown[]): number {
  let bytes = 0;
  let numbers = 0;
  let fractions = 0;
  elements.forEach((element) => {
    if (typeof element !== "number") return void (bytes += sizeOfHeld(element));
    numbers++;
    if ((element | 0) !== element) fractions++;
  });
  // Only an array of nothing but numbers holds them unboxed.
  return numbers === elements.length ? bytes : bytes + fractions * Bytes.BoxedNumber;
}

function sizeOfTable(table: Table): number {
  if (table.constructor === Map) return sizeOfMap(table);
  const own = table instanceof Map ? sizeOfMap(table) : Bytes.Table + table.size * Bytes.SetEntry + sizeOfAll(table);
  return table.constructor === Set ? own : own + sizeOfInstance(table);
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
