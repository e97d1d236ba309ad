/** How the built-in part of an object is saved. */
export const enum Base {
  Object,
  Null,
  Record,
  Array,
  Map,
  Set,
  Date,
  RegExp,
  Error,
  Buffer,
  View,
  WeakRef,
  WeakMap,
  WeakSet,
}

const VIEWS =
  `DataView Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array
  Float32Array Float64Array BigInt64Array BigUint64Array Buffer`.split(/\s+/);
const ERRORS =
  "Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError SuppressedError".split(" ");

/** By the name that a file has. */
export const BASES: ReadonlyMap<string, Base> = new Map<string, Base>([
  ["Object", Base.Object],
  ["null", Base.Null],
  ["record", Base.Record],
  ["Array", Base.Array],
  ["Map", Base.Map],
  ["Set", Base.Set],
  ["Date", Base.Date],
  ["RegExp", Base.RegExp],
  ["ArrayBuffer", Base.Buffer],
  ["WeakRef", Base.WeakRef],
  ["WeakMap", Base.WeakMap],
  ["WeakSet", Base.WeakSet],
  ...VIEWS.map((name) => [name, Base.View] as const),
  ...ERRORS.map((name) => [name, Base.Error] as const),
]);

export type Constructor = (new (...args: unknown[]) => object) & { readonly prototype: object };

/** For a name among `BASES`. Undefined if this host lacks it. */
export function builtInNamed(name: string): Constructor | undefined {
  return (globalThis as unknown as Record<string, Constructor | undefined>)[name];
}

/** Whether a property of this name would hide a member of the built-in that the heap itself calls. */
export function hidesBuiltIn(base: Base, baseName: string, key: PropertyKey): boolean {
  return base >= Base.Array && base !== Base.Error && key in (builtInNamed(baseName)?.prototype ?? {});
}

/** Reads through the built-in's own getter, whatever a subclass has put in its place. */
export function intrinsic<T>(type: { readonly prototype: object }, key: PropertyKey, object: object): T {
  return Reflect.get(type.prototype, key, object) as T;
}
