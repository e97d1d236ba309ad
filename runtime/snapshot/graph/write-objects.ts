import { Base, intrinsic } from "./bases.js";
import type { ByteWriter } from "./bytes.js";
import { KeyFlag, Tag } from "./format.js";
import { NAME_IT, type Pattern, Unsavable } from "./shapes.js";
import type { Entry } from "./weak-entries.js";

export interface Sink {
  readonly out: ByteWriter;
  value(value: unknown): void;
  /** Writes the target if something else keeps it in the snapshot, and otherwise undefined. */
  weakly(target: unknown): void;
  /** The entries of a weak collection that are to be written. */
  keptOfPacked(entries: readonly Entry[]): readonly Entry[];
  keptOfNative(collection: object, base: Base): readonly Entry[];
}

/** What an ordinary object must be made from. It follows the object's first mention. */
export function writeMaking(sink: Sink, object: object, { base }: Pattern): void {
  const { out } = sink;
  requireBrand(object, base);
  if (base === Base.Record) {
    sink.value(Object.getPrototypeOf(object));
  } else if (base === Base.Date) {
    out.double(Date.prototype.getTime.call(object));
  } else if (base === Base.RegExp) {
    out.text(intrinsic(RegExp, "source", object));
    out.text(intrinsic(RegExp, "flags", object));
  } else if (base === Base.Buffer) {
    const bytes = new Uint8Array(object as ArrayBuffer);
    out.count(bytes.length);
    out.raw(bytes);
  } else if (base === Base.View) {
    const isTyped = intrinsic(Uint8Array, Symbol.toStringTag, object) !== undefined;
    const type = isTyped ? Uint8Array : DataView;
    sink.value(intrinsic(type, "buffer", object));
    out.count(intrinsic(type, "byteOffset", object));
    out.count(intrinsic(type, isTyped ? "length" : "byteLength", object));
  } else if (base === Base.WeakRef) {
    sink.weakly(WeakRef.prototype.deref.call(object));
  }
}

export function writeContents(sink: Sink, object: object, { base, keys, flags, hidden }: Pattern): void {
  if (base >= Base.Array) writeElements(sink, object, base);
  for (let index = 0; index < keys.length; index++)
    sink.value(flags[index] & KeyFlag.Ignored ? undefined : (object as Record<PropertyKey, unknown>)[keys[index]]);
  for (let index = 0; index < hidden.length; index++) sink.value(hidden[index].read(object));
}

function writeElements(sink: Sink, object: object, base: Base): void {
  if (base === Base.Array) {
    writeArray(sink, object as unknown[]);
  } else if (base === Base.Map) {
    sink.out.count(intrinsic(Map, "size", object));
    Map.prototype.forEach.call(object, (value, key) => (sink.value(key), sink.value(value)));
  } else if (base === Base.Set) {
    sink.out.count(intrinsic(Set, "size", object));
    Set.prototype.forEach.call(object, (value) => sink.value(value));
  } else if (base === Base.WeakMap || base === Base.WeakSet) {
    const entries = sink.keptOfNative(object, base);
    sink.out.count(entries.length);
    for (const entry of entries) for (const part of base === Base.WeakMap ? entry : [entry[0]]) sink.value(part);
  } else if (base === Base.RegExp) {
    sink.value((object as RegExp).lastIndex);
  }
}

function writeArray(sink: Sink, array: readonly unknown[]): void {
  const { length } = array;
  sink.out.count(length);
  let next = 0;
  for (; next < length && next in array; next++) sink.value(array[next]);
  if (next === length) return;
  // It may have billions of holes.
  const names = Object.getOwnPropertyNames(array);
  for (const index of [...names.slice(next, names.lastIndexOf("length")).map(Number), length]) {
    if (index > next) {
      sink.out.byte(Tag.Holes);
      sink.out.count(index - next);
    }
    if (index < length) sink.value(array[index]);
    next = index + 1;
  }
}

/** `Object.create(Map.prototype)` and a proxy for a map have its prototype, and none of its contents. */
function requireBrand(object: object, base: Base): void {
  const isChangeable = (): boolean =>
    intrinsic(ArrayBuffer, "resizable", object) === true || intrinsic(ArrayBuffer, "detached", object) === true;
  let isRight = true;
  try {
    if (base === Base.Array) isRight = Array.isArray(object);
    else if (base === Base.View) isRight = ArrayBuffer.isView(object);
    else if (base === Base.Map || base === Base.Set) intrinsic(base === Base.Map ? Map : Set, "size", object);
    else if (base === Base.Date) Date.prototype.getTime.call(object);
    else if (base === Base.RegExp) intrinsic(RegExp, "source", object);
    else if (base === Base.Buffer) isRight = new Uint8Array(object as ArrayBuffer).buffer === object && !isChangeable();
    else if (base === Base.WeakRef) WeakRef.prototype.deref.call(object);
    else if (base >= Base.WeakMap) (base === Base.WeakMap ? WeakMap : WeakSet).prototype.has.call(object, object);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    isRight = false;
  }
  const what = base === Base.Buffer ? "is a buffer that is resizable or detached" : "only looks like a built-in object";
  if (!isRight) throw new Unsavable(what, NAME_IT);
}
