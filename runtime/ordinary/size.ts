import { Gc } from "../api/gc.js";
import { refuseKeysOfOtherCopy, refuseOtherCopy } from "../api/other-copy.js";
import { trace } from "../api/visitor.js";
import { OrdinaryRef, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { Bytes, sizeOfFields, sizeOfPrimitive, sizeOfSparseArray } from "./costs.js";
import { Counted } from "./counted.js";
import { dataValues } from "./reflect.js";
import { withoutHoles } from "./sparse.js";

/** The key of a generated method that gives, by name, the #private fields that can grow or hold references. */
export const privateFields: unique symbol = Symbol("derive-trace.privateFields");

/** The key of a generated method that adds up `sizeOf` for all the fields of its class. */
export const size: unique symbol = Symbol("derive-trace.size");

/** An array, a map or a set this short, directly in an allocation, is taken to be its own: recording it would cost more. */
const SHORT = 8;
/** An object of more bytes is measured once in a round, however often it is allocated or stored. */
const LARGE = 4096;

type SizeMethod = ((this: object) => number) & { owner?: unknown };

export interface Measurable {
  readonly [size]?: SizeMethod;
  readonly [trace]?: unknown;
  readonly [privateFields]?: () => object;
}

/** The objects that have been met and not yet measured. Measuring runs to its end, so all meters share the list. */
const pending: object[] = [];

/** Estimates what ordinary allocations take, with all that they hold short of another allocation. */
export class SizeMeter {
  private large: WeakSet<object> | undefined = undefined;

  /** The last small map or set that was taken to be an allocation's own. One that all of them share is met again at once. */
  private lastOwned: object | undefined = undefined;

  /** Strings cannot be told apart, so each counts for all who hold it. */
  constructor(private readonly counted = new Counted()) {}

  /** A meter that counts everything afresh. `round` is later than any before. */
  nextRound(round: number): SizeMeter {
    return new SizeMeter(this.counted.nextRound(round));
  }

  /** Ends a collection. From then on it measures new allocations. */
  sweep(): void {
    this.counted.sweep();
  }

  /** `isNew`: no allocator has yet made sure that the value is not of another copy of the package. */
  measure(value: unknown, isNew = false): number {
    if (typeof value !== "object" || value === null) return Bytes.OrdinaryRef + sizeOfPrimitive(value);
    return this.measureObject(value, isNew);
  }

  measureObject(value: object, isNew: boolean): number {
    const base = pending.length;
    const bytes = derivedSize(value);
    if (bytes > 0 && bytes <= LARGE && pending.length === base) return Bytes.OrdinaryRef + bytes;
    return Bytes.OrdinaryRef + this.measureWhole(value, bytes, base, isNew);
  }

  /** `ownBytes` is NaN unless the value itself has been measured, and has left what it holds in `pending`. */
  private measureWhole(value: object, ownBytes: number, base: number, isNew: boolean): number {
    if (isNew && !(ownBytes > 0)) requireOwnCopy(value);
    let bytes = 0;
    try {
      if (this.large?.has(value) || value instanceof Gc) return 0;
      bytes = ownBytes > 0 ? ownBytes : sizeOfObject(value);
      for (let direct = pending.length; pending.length > base;) {
        const isDirect = pending.length <= direct;
        const next = pending.pop() as object;
        if (isDirect) direct--;
        if (isDirect && isShort(next) ? this.isOwned(next) : this.counted.add(next)) bytes += sizeOfObject(next);
      }
    } catch {
      // A revoked proxy, or a foreign getter. An estimate is no reason to fail an allocation or a collection.
    } finally {
      if (pending.length > base) pending.length = base;
    }
    this.counted.endWalk(bytes);
    if (bytes > LARGE) (this.large ??= new WeakSet()).add(value);
    return bytes;
  }

  private isOwned(short: object): boolean {
    if (Array.isArray(short)) return true;
    if (short === this.lastOwned) return false;
    this.lastOwned = short;
    return true;
  }
}

/** True only of objects, and quicker to find out than their type. */
export function hasDerivedSize(value: unknown): value is object {
  return (value as Measurable | undefined)?.[size] !== undefined;
}

/** For generated `[size]` methods: a field, and what it holds unless that is an object, which waits in `pending`. */
export function sizeOf(field: unknown): number {
  return field === null || field instanceof OrdinaryRef ? Bytes.Field : Bytes.Field + sizeOfHeld(field);
}

function sizeOfHeld(value: unknown): number {
  if (typeof value !== "object") return sizeOfPrimitive(value);
  if (value === null || value instanceof OrdinaryRef) return 0;
  if (value instanceof Gc) return Bytes.PackedRef;
  pending.push(value);
  return 0;
}

/** An instance, by the `[size]` of its very class. NaN if it has none. */
function derivedSize(value: object): number {
  const base = pending.length;
  try {
    const method = (value as Measurable)[size];
    if (method === undefined || value.constructor !== (method.owner ?? findOwner(value, method))) return NaN;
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

function requireOwnCopy(value: object): void {
  if (value instanceof Gc) return;
  refuseOtherCopy(value);
  if (Object.getPrototypeOf(value) === Object.prototype)
    refuseKeysOfOtherCopy(value, Object.getOwnPropertySymbols(value));
}

function isShort(value: object): boolean {
  if (Array.isArray(value)) return value.length <= SHORT;
  return (value instanceof Map || value instanceof Set) && value.size <= SHORT;
}

function sizeOfObject(value: object): number {
  if (Array.isArray(value)) return sizeOfArray(value);
  if (value instanceof Map) return sizeOfMap(value);
  if (value instanceof Set) return Bytes.Table + value.size * Bytes.SetEntry + sizeOfAll(value);
  const derived = derivedSize(value);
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
  if (prototype !== Object.prototype && prototype !== null) return sizeOfInstance(value);
  // A class keeps its getters on its prototype, while a literal has its own, which must not be called.
  const keys = Object.keys(value);
  return sizeOfFields(keys.length) + sizeOfAll(dataValues(value, keys));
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
  const elements = withoutHoles(array);
  let bytes =
    elements === array ? Bytes.Array + array.length * Bytes.Element : sizeOfSparseArray(array, elements.length);
  // Arrays hold their numbers unboxed. Indexing here, where all kinds of array pass, would make V8 box them.
  elements.forEach((element) => typeof element !== "number" && (bytes += sizeOfHeld(element)));
  return bytes;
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
