import { refuseKeysOfOtherCopy, refuseOtherCopy } from "../api/other-copy.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import { heldBy, holdingOf, isProxy } from "../references/holdings.js";
import { isObject, isReadable, type Tracer } from "../references/references.js";
import { numberedValues } from "./sparse.js";

/** Reports what an object holds, by its run-time shape. An instance of a class with no `[trace]` holds nothing. */
export function traceByShape(value: object, visitor: Visitor, otherwise: Tracer = traceContents): void {
  const method = (value as Partial<Traceable>)[trace];
  if (method !== undefined) return method.call(value, visitor);
  refuseOtherCopy(value);
  otherwise(value as never, visitor);
}

/** For an object that no allocator has seen, and so may have visitors from two copies of the package. */
export function traceHeld(value: object, visitor: Visitor): void {
  if (isProxy(value)) return traceHolding(value, visitor);
  // A library's proxy may answer any read with a function, or with an error.
  const method = trace in value ? (value as Partial<Traceable>)[trace] : undefined;
  refuseOtherCopy(value);
  if (method === undefined) traceContents(value, visitor);
  else method.call(value, visitor);
}

/** A `Walker`. Whatever is thrown is caught as `unknown`, so an error's `cause` and the like are looked for there. */
interface Lenient {
  visitLeniently(value: object, tracer: Tracer | undefined): void;
}

function traceContents(value: object, visitor: Visitor): void {
  traceHolding(value, visitor);
  if (Array.isArray(value)) {
    const elements = numberedValues<unknown>(value);
    for (let index = 0; index < elements.length; index++) visitor.visit(elements[index]);
  } else if (isMap(value)) {
    for (const [key, item] of value) {
      visitor.visit(key);
      visitor.visit(item);
    }
  } else if (isSet(value)) {
    for (const item of value) visitor.visit(item);
  } else if (Object.getPrototypeOf(value) === Object.prototype) {
    // The next branch would do, but asks V8 for prototypes three times.
    traceRecord(value, visitor);
  } else if (isPlainObject(value)) {
    traceRecord(value, visitor);
    visitor.visit(parentRecordOf(value));
  } else if (value instanceof Error) {
    (visitor as Partial<Lenient>).visitLeniently?.(value, traceOwnContents);
  }
}

function traceRecord(record: object, visitor: Visitor): void {
  const keys = ownKeysOf(record);
  refuseKeysOfOtherCopy(record, keys);
  traceProperties(record, keys, visitor);
}

/** As `Reflect.ownKeys`, which never uses the list of names that V8 keeps with a hidden class. */
function ownKeysOf(object: object): readonly PropertyKey[] {
  const names = Object.getOwnPropertyNames(object);
  const symbols = Object.getOwnPropertySymbols(object);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

/** A native one, or the stand-in that a library of observables gives for one. */
export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || standsFor(value, "Map");
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || standsFor(value, "Set");
}

function standsFor(value: unknown, name: string): boolean {
  return (
    isObject(value) && Symbol.toStringTag in value && value[Symbol.toStringTag] === name && Symbol.iterator in value
  );
}

/** A getter that is a closure keeps what it captures. None is called, but for those that have replaced an observable's fields. */
export function traceProperties(object: object, keys: readonly PropertyKey[], visitor: Visitor): void {
  let isObserved: boolean | undefined;
  for (const key of keys) {
    const { value, get, set, enumerable } = (Object.getOwnPropertyDescriptor(object, key) ?? {}) as Record<
      string,
      unknown
    >;
    visitor.visit(get ?? value);
    if (set === undefined) continue;
    visitor.visit(set);
    if (enumerable && (isObserved ??= hasObserver(object))) visitor.visit(Reflect.get(object, key));
  }
}

/** A library that observes an object hangs its own on it, where no loop over the properties will find that. */
function hasObserver(object: object): boolean {
  return Reflect.ownKeys(object).some((key) => {
    const { value, enumerable } = (Object.getOwnPropertyDescriptor(object, key) ?? {}) as Record<string, unknown>;
    return !enumerable && typeof value === "object" && value !== null && !isPlainObject(value);
  });
}

/** Whether `traceFunction` would report anything. */
export function holdsAnything(callable: object): boolean {
  return holdingOf(callable) !== undefined || Object.keys(callable).length > 0 || baseOf(callable) !== undefined;
}

/** Reports a function's captures, the properties that it has been given, and the class that it extends. */
export function traceFunction(callable: object, visitor: Visitor): void {
  traceHolding(callable, visitor);
  if (isProxy(callable)) return;
  traceProperties(callable, Object.keys(callable), visitor);
  visitor.visit(baseOf(callable));
}

function baseOf(callable: object): unknown {
  const parent: unknown = Object.getPrototypeOf(callable);
  return parent !== Function.prototype && typeof parent === "function" ? parent : undefined;
}

function traceHolding(holder: object, visitor: Visitor): void {
  if (holdingOf(holder) !== undefined) traceSlots(heldBy(holder), visitor);
}

/** No type says which heap these belong to, or that they are still valid. */
export function traceSlots(slots: readonly unknown[], visitor: Visitor & Partial<Lenient>): void {
  for (const value of slots)
    if (isReadable(value))
      visitor.visitLeniently?.(value, !isProxy(value) && trace in value ? traceUnfinished : undefined);
}

/** A variable can hold an object whose constructor is still running, and whose visitor expects fields that it lacks. */
function traceUnfinished(value: object, visitor: Visitor): void {
  refuseOtherCopy(value);
  try {
    (value as Traceable)[trace](visitor);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    traceOwnContents(value, visitor);
    visitor.visit(value.constructor);
  }
}

/** Scopes and option objects are often chained with `Object.create`. */
export function parentRecordOf(record: object): object | undefined {
  const parent = Object.getPrototypeOf(record) as object | null;
  return parent === null || isClassPrototype(parent) ? undefined : parent;
}

/** Reports all that an object's own properties and elements hold, whatever its class, except the `ignored` members. */
export function traceMembers(value: object, visitor: Visitor, ignored: readonly PropertyKey[] = []): void {
  if (isProxy(value) || trace in value) visitor.visit(value);
  else traceOwnContents(value, visitor, ignored);
}

/** The same, even for an object that has a visitor. */
export function traceOwnContents(value: object, visitor: Visitor, ignored: readonly PropertyKey[] = []): void {
  if (ArrayBuffer.isView(value)) return traceHolding(value, visitor);
  if (typeof value === "function") return visitor.visit(value);
  if (value instanceof Map || value instanceof Set) traceContents(value, visitor);
  else traceHolding(value, visitor);
  for (let each: object | undefined = value; each !== undefined; each = parentRecordOf(each)) {
    // Reading an error's stack formats it.
    const keys = ownKeysOf(each).filter((key) => !ignored.includes(key) && !(key === "stack" && each instanceof Error));
    traceProperties(each, keys, visitor);
  }
}

/** Whether no class made the object, in this realm or another. */
export function isPlainObject(value: object): boolean {
  let prototype = Object.getPrototypeOf(value) as object | null;
  while (prototype !== null && !isClassPrototype(prototype))
    prototype = Object.getPrototypeOf(prototype) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A scope can have a variable called `constructor`. That is enumerable, and does not lead back to the scope. */
function isClassPrototype(prototype: object): boolean {
  if (prototype === Object.prototype) return true;
  if (!Object.hasOwn(prototype, "constructor")) return false;
  const maker: unknown = prototype.constructor;
  if (typeof maker === "function" && maker.prototype === prototype) return true;
  return !Object.prototype.propertyIsEnumerable.call(prototype, "constructor");
}

/** Getters are not fields, so none is called. */
export function dataValues(value: object, keys: readonly PropertyKey[]): unknown[] {
  return keys.map((key): unknown => Object.getOwnPropertyDescriptor(value, key)?.value);
}
