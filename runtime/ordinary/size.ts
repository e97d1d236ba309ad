import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { trace } from "../api/visitor.js";
import { OrdinaryRef, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { Counted } from "./counted.js";
import { dataValues } from "./reflect.js";
import { withoutHoles } from "./sparse.js";

/** The key of a generated method that gives, by name, the #private fields that can grow or hold references. */
export const privateFields: unique symbol = Symbol("derive-trace.privateFields");

/** The key of a generated method that adds up `sizeOf` for all the fields of its class. */
export const size: unique symbol = Symbol("derive-trace.size");

/** Sizes on 64-bit V8, with the usual slack of what grows. */
const enum Bytes {
  OrdinaryRef = 48,
  PackedRef = 48,
  Object = 24,
  Field = 8,
  /** In an object with too many properties to share a hidden class. */
  DictionaryEntry = 56,
  BoxedNumber = 16,
  Array = 48,
  Element = 10,
  String = 20,
  Table = 160,
  MapEntry = 40,
  SetEntry = 28,
  Buffer = 192,
  Date = 88,
  Function = 64,
}

/** Between one and two: finding out which would flatten the string. */
const BYTES_PER_CHARACTER = 1.3;
const MOST_FAST_PROPERTIES = 100;
/** An array, a map or a set this short, directly in an allocation, is taken to be its own: recording it would cost more. */
const SHORT = 8;
/** An object of more bytes is measured once in a round, however often it is allocated or stored. */
const LARGE = 4096;

type SizeMethod = ((this: object) => number) & { owner?: unknown };

interface Measurable {
  readonly [size]?: SizeMethod;
  readonly [trace]?: unknown;
  readonly [privateFields]?: () => object;
}

/** Estimates what ordinary allocations take, with all that they hold short of another allocation. */
export class SizeMeter {
  private readonly pending: object[] = [];
  private isNested = false;
  private large: WeakSet<object> | undefined;

  /** The last small map or set that was taken to be an allocation's own. One that all of them share is met again at once. */
  private lastOwned: object | undefined;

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

  measure(value: unknown): number {
    if (typeof value !== "object" || value === null) return Math.ceil(Bytes.OrdinaryRef + this.sizeOfField(value));
    if (this.large?.has(value)) return Bytes.OrdinaryRef;
    let bytes: number = Bytes.OrdinaryRef;
    try {
      this.isNested = false;
      if (!(value instanceof Gc)) bytes += this.sizeOfObject(value);
      this.isNested = true;
      for (let next = this.pending.pop(); next !== undefined; next = this.pending.pop())
        bytes += this.sizeOfObject(next);
    } catch {
      // A revoked proxy, or a foreign getter. An estimate is no reason to fail an allocation or a collection.
      this.pending.length = 0;
    }
    this.counted.endWalk(bytes);
    if (bytes > LARGE) (this.large ??= new WeakSet()).add(value);
    return Math.ceil(bytes);
  }

  /** What a value takes beside the field that holds it. An object is put off until later. */
  private sizeOfField(value: unknown): number {
    if (typeof value !== "object") return sizeOfPrimitive(value);
    if (value === null || value instanceof OrdinaryRef) return 0;
    if (value instanceof Gc) return Bytes.PackedRef;
    if (!this.isNested && isSmallTable(value)) {
      if (value !== this.lastOwned) this.pending.push(value);
      this.lastOwned = value;
    } else if ((!this.isNested && Array.isArray(value) && value.length <= SHORT) || this.counted.add(value)) {
      this.pending.push(value);
    }
    return 0;
  }

  private sizeOfObject(value: object): number {
    if (Array.isArray(value)) return Bytes.Array + this.sizeOfElements(value);
    if (value instanceof Map) return Bytes.Table + this.sizeOfEntries(value);
    if (value instanceof Set) return Bytes.Table + value.size * Bytes.SetEntry + this.sizeOfAll(value);
    if ((value as Measurable)[trace] !== undefined && !pinnedIn(value)) return this.sizeOfInstance(value);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return Bytes.Buffer + value.byteLength;
    if (value instanceof Date) return Bytes.Date;
    if (pinnedIn(value) || unmeasured in value || value === globalThis) return Bytes.Object;

    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== null) return this.sizeOfInstance(value);
    // A class keeps its getters on its prototype, while a literal has its own, which must not be called.
    const keys = Object.keys(value);
    return sizeOfFields(keys.length) + this.sizeOfAll(dataValues(value, keys));
  }

  private sizeOfInstance(value: object): number {
    let bytes = 0;
    let count = 0;
    // V8 reads fields by position in this loop, and allocates nothing.
    for (const key in value) {
      const field = (value as Record<string, unknown>)[key];
      count++;
      if (field !== null && !(field instanceof OrdinaryRef)) bytes += this.sizeOfField(field);
    }
    const hidden = (value as Measurable)[privateFields]?.();
    if (hidden === undefined) return bytes + sizeOfFields(count);
    const fields = Object.values(hidden) as unknown[];
    return bytes + sizeOfFields(count + fields.length) + this.sizeOfAll(fields);
  }

  private sizeOfElements(array: readonly unknown[]): number {
    let bytes = 0;
    // Arrays hold their numbers unboxed.
    withoutHoles(array).forEach(
      (element) => (bytes += Bytes.Element + (typeof element === "number" ? 0 : this.sizeOfField(element))),
    );
    return bytes;
  }

  private sizeOfEntries(map: ReadonlyMap<unknown, unknown>): number {
    let bytes = 0;
    for (const [key, value] of map) bytes += Bytes.MapEntry + this.sizeOfField(key) + this.sizeOfField(value);
    return bytes;
  }

  private sizeOfAll(values: Iterable<unknown>): number {
    let bytes = 0;
    for (const value of values) bytes += this.sizeOfField(value);
    return bytes;
  }
}

/** For generated `[size]` methods: a field and what it alone holds, or NaN for an object, which others may share. */
export function sizeOf(field: unknown): number {
  if (field === null || field instanceof OrdinaryRef) return Bytes.Field;
  if (typeof field !== "object") return Bytes.Field + Math.ceil(sizeOfPrimitive(field));
  return field instanceof Gc ? Bytes.Field + Bytes.PackedRef : NaN;
}

/** A whole allocation, by the `[size]` of its very class. NaN if it has none, or holds an object after all. */
export function declaredSize(value: object): number {
  const method = (value as Measurable)[size];
  if (method === undefined || value.constructor !== (method.owner ?? findOwner(value, method))) return NaN;
  return Bytes.OrdinaryRef + Bytes.Object + method.call(value);
}

/** A subclass inherits the method, but has more fields. */
function findOwner(value: object, method: SizeMethod): unknown {
  refuseOtherCopy(value);
  let prototype = value;
  while (!Object.hasOwn(prototype, size)) prototype = Object.getPrototypeOf(prototype) as object;
  return (method.owner = prototype.constructor);
}

function isSmallTable(value: object): boolean {
  return (value instanceof Map || value instanceof Set) && value.size <= SHORT;
}

function sizeOfPrimitive(value: unknown): number {
  if (typeof value === "number") return (value | 0) === value ? 0 : Bytes.BoxedNumber;
  if (typeof value === "string") return value.length <= 1 ? 0 : Bytes.String + value.length * BYTES_PER_CHARACTER;
  return typeof value === "function" ? Bytes.Function : 0;
}

function sizeOfFields(count: number): number {
  return Bytes.Object + count * (count > MOST_FAST_PROPERTIES ? Bytes.DictionaryEntry : Bytes.Field);
}
