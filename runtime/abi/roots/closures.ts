import type { AnyClass } from "../../api/annotations.js";
import { implementTrace } from "../../ordinary/implement-trace.js";
import { type Frame, Variable } from "../../references/frames.js";
import { holdingOf, setFirstHolding, setHolding } from "../../references/holdings.js";

export function variable(read: () => unknown): Variable {
  return new Variable(read);
}

/** For a member that is called with `self` once its arguments have run. `bind` would read its properties, which a proxy can tell. */
export function bound(member: unknown, self: unknown): unknown {
  return typeof member === "function" ? (...args: unknown[]): unknown => Reflect.apply(member, self, args) : member;
}

/**
 * Makes a closure keep alive what `captures` gives. The closure comes last: for stack traces, V8 would otherwise name it
 * after the generated code round it.
 */
export function capture<T extends object>(captures: () => Frame, closure: T): T {
  return setFirstHolding(closure, captures);
}

/** The same for the method, or the getter and setter, of an object that has just been made. */
export function captureMember<T extends object>(object: T, key: PropertyKey, captures: () => Frame): T {
  const { value, get, set } = (Object.getOwnPropertyDescriptor(object, key) ?? {}) as Record<string, unknown>;
  // A spread may have put another closure in its place.
  for (const member of [value, get, set])
    if (typeof member === "function" && holdingOf(member) === undefined) setHolding(member, captures);
  return object;
}

/** The same for a class that is declared in a function. Its methods and its instances each hold the class. */
export function captureClass(captures: () => Frame, type: AnyClass<object>): void {
  setHolding(type, captures);
  for (const owner of [type, type.prototype as object])
    for (const key of Reflect.ownKeys(owner)) captureMember(owner, key, () => ({ class: type }));
  implementTrace(type, (_, visitor) => visitor.visit(type));
}
