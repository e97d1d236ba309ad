import { refuseKeysOfOtherCopy, refuseOtherCopy } from "../api/other-copy.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import type { Tracer } from "../references/references.js";
import { withoutHoles } from "./sparse.js";

/** Reports what an object holds, by its run-time shape. An instance of a class with no `[trace]` holds nothing. */
export function traceByShape(value: object, visitor: Visitor, otherwise: Tracer = traceContents): void {
  const method = (value as Partial<Traceable>)[trace];
  if (method !== undefined) return method.call(value, visitor);
  refuseOtherCopy(value);
  otherwise(value as never, visitor);
}

/** For an object that no allocator has seen, and so may have visitors from two copies of the package. */
export function traceHeld(value: object, visitor: Visitor): void {
  const method = (value as Partial<Traceable>)[trace];
  refuseOtherCopy(value);
  if (method === undefined) traceContents(value, visitor);
  else method.call(value, visitor);
}

/** A `Walker`. Whatever is thrown is caught as `unknown`, so an error's `cause` and the like are looked for there. */
interface Lenient {
  visitLeniently(value: object, tracer: Tracer): void;
}

function traceContents(value: object, visitor: Visitor): void {
  if (Array.isArray(value)) {
    const elements = withoutHoles<unknown>(value);
    for (let index = 0; index < elements.length; index++) visitor.visit(elements[index]);
  } else if (value instanceof Map) {
    for (const [key, item] of value) {
      visitor.visit(key);
      visitor.visit(item);
    }
  } else if (value instanceof Set) {
    for (const item of value) visitor.visit(item);
  } else if (isPlainObject(value)) {
    const keys = Reflect.ownKeys(value);
    refuseKeysOfOtherCopy(value, keys);
    for (const item of dataValues(value, keys)) visitor.visit(item);
    visitor.visit(parentRecordOf(value));
  } else if (value instanceof Error) {
    (visitor as Partial<Lenient>).visitLeniently?.(value, traceOwnContents);
  }
}

/** Scopes and option objects are often chained with `Object.create`. */
export function parentRecordOf(record: object): object | undefined {
  const parent = Object.getPrototypeOf(record) as object | null;
  return parent === null || isClassPrototype(parent) ? undefined : parent;
}

/** Reports all that an object's own properties and elements hold, whatever its class, except the `ignored` members. */
export function traceMembers(value: object, visitor: Visitor, ignored: readonly PropertyKey[] = []): void {
  if (trace in value) visitor.visit(value);
  else traceOwnContents(value, visitor, ignored);
}

/** The same, even for an object that has a visitor. */
export function traceOwnContents(value: object, visitor: Visitor, ignored: readonly PropertyKey[] = []): void {
  if (ArrayBuffer.isView(value)) return;
  if (value instanceof Map || value instanceof Set) traceContents(value, visitor);
  for (let each: object | undefined = value; each !== undefined; each = parentRecordOf(each)) {
    // Reading an error's stack formats it.
    const keys = Reflect.ownKeys(each).filter(
      (key) => !ignored.includes(key) && !(key === "stack" && each instanceof Error),
    );
    for (const item of dataValues(each, keys)) visitor.visit(item);
  }
}

/** Whether no class made the object, in this realm or another. */
export function isPlainObject(value: object): boolean {
  let prototype = Object.getPrototypeOf(value) as object | null;
  while (prototype !== null && !isClassPrototype(prototype))
    prototype = Object.getPrototypeOf(prototype) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function isClassPrototype(prototype: object): boolean {
  return prototype === Object.prototype || Object.hasOwn(prototype, "constructor");
}

/** Getters are not fields, so none is called. */
export function dataValues(value: object, keys: readonly PropertyKey[]): unknown[] {
  return keys.map((key): unknown => Object.getOwnPropertyDescriptor(value, key)?.value);
}
