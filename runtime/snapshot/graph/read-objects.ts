import { Gc } from "../../api/gc.js";
import type { Arena } from "../../references/arena.js";
import { pinnedIn } from "../../references/view.js";
import { malformed } from "../format.js";
import { Base, intrinsic } from "./bases.js";
import type { ByteReader } from "./bytes.js";
import { type Integrity, KeyFlag, Tag } from "./format.js";
import type { ObjectPlan } from "./plans.js";

export interface Source {
  readonly arena: Arena;
  readonly input: ByteReader;
  value(): unknown;
  /** For a slot of a packed object, whose strings are never shared. */
  packedValue(): unknown;
  text(): string;
  /** Before making something whose contents come later, and negative once they do. Throws if the file is too short. */
  owe(bytes: number): void;
}

const NO_ARGUMENTS: readonly unknown[] = [];
const LAST_INDEX = 2 ** 32 - 2;
/** V8 would give a longer run of holes room of its own. */
const LONGEST_DENSE_GAP = 8;

export function makeObject(source: Source, { base, lineage }: ObjectPlan): object {
  if (base === Base.Record) return Object.create(requireParent(source.value())) as object;
  if (base === Base.Buffer) {
    const bytes = source.input.raw(source.input.count());
    const buffer = lineage.create([bytes.length]) as ArrayBuffer;
    new Uint8Array(buffer).set(bytes);
    return buffer;
  }
  const object = lineage.create(base > Base.Set ? argumentsFor(source, base, lineage.baseName) : NO_ARGUMENTS);
  // What making it has added goes, so that the saved properties are all that it has, in their order.
  if (base === Base.Error || (lineage.stampers.length > 0 && base !== Base.View))
    for (const key of Reflect.ownKeys(object).reverse()) Reflect.deleteProperty(object, key);
  return object;
}

function requireParent(parent: unknown): object {
  const isObject = typeof parent === "object" && parent !== null && !(parent instanceof Gc) && !pinnedIn(parent);
  return isObject ? parent : malformed("a record's prototype is not an object");
}

function argumentsFor(source: Source, base: Base, baseName: string): readonly unknown[] {
  const { input } = source;
  if (base === Base.Date) return [input.double()];
  if (base === Base.RegExp) return [source.text(), source.text()];
  if (base === Base.WeakRef) return [source.value() ?? {}];
  if (base === Base.View) return [requireBuffer(source.value()), input.count(), input.count()];
  return baseName === "AggregateError" ? [[]] : NO_ARGUMENTS;
}

/** Given anything else, a typed array would run an iterator, or take it for a length. */
function requireBuffer(buffer: unknown): unknown {
  const isShared = typeof SharedArrayBuffer === "function" && buffer instanceof SharedArrayBuffer;
  intrinsic(isShared ? SharedArrayBuffer : ArrayBuffer, "byteLength", buffer as object);
  return buffer;
}

export function readContents(source: Source, object: object, plan: ObjectPlan): void {
  const { keys, flags, hidden, ignoredHidden } = plan;
  if (plan.base >= Base.Array) readElements(source, object, plan.base);
  for (let index = 0; index < keys.length; index++) {
    if (plan.canAssign) (object as Record<PropertyKey, unknown>)[keys[index]] = source.value();
    else define(object, keys[index], source.value(), flags[index]);
  }
  for (let index = 0; index < hidden.length; index++) hidden[index].write(object, source.value());
  for (let index = 0; index < ignoredHidden.length; index++) ignoredHidden[index].write(object, undefined);
  if (plan.integrity !== undefined) close(object, plan.integrity);
}

export function define(object: object, key: PropertyKey, value: unknown, flags: number): void {
  Object.defineProperty(object, key, {
    value,
    enumerable: !(flags & KeyFlag.Hidden),
    writable: !(flags & KeyFlag.ReadOnly),
    configurable: !(flags & KeyFlag.Fixed),
  });
}

export function close(object: object, integrity: Integrity | undefined): void {
  if (integrity === "frozen") Object.freeze(object);
  else if (integrity === "sealed") Object.seal(object);
  else if (integrity === "closed") Object.preventExtensions(object);
}

/** Through the built-in's own methods, since a subclass's would be the user's code. */
export function readElements(source: Source, object: object, base: Base): void {
  const repeat = (read: () => unknown): void => {
    for (let count = source.input.count(); count > 0; count--) read();
  };
  if (base === Base.Array) readArray(source, object as unknown[]);
  else if (base === Base.Map) repeat(() => Map.prototype.set.call(object, source.value(), source.value()));
  else if (base === Base.Set) repeat(() => Set.prototype.add.call(object, source.value()));
  else if (base === Base.WeakMap)
    repeat(() => WeakMap.prototype.set.call(object, source.value() as object, source.value()));
  else if (base === Base.WeakSet) repeat(() => WeakSet.prototype.add.call(object, source.value() as object));
  else if (base === Base.RegExp) (object as RegExp).lastIndex = source.value() as number;
}

function readArray(source: Source, array: unknown[]): void {
  const { input } = source;
  const length = input.count();
  let isDictionary = false;
  let index = 0;
  while (index < length) {
    if (!input.skips(Tag.Holes)) {
      array[index++] = source.value();
      continue;
    }
    const holes = input.count();
    if (holes > LONGEST_DENSE_GAP && !isDictionary) {
      // Once it has had an element this far out, it stays a dictionary.
      array[LAST_INDEX] = isDictionary = true;
      Reflect.deleteProperty(array, LAST_INDEX);
    }
    index += holes;
  }
  if (index > length) malformed("an array has more holes than elements");
  if (array.length !== length) array.length = length;
}
