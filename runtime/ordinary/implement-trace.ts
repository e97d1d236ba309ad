import type { AnyClass, Class, HostClass } from "../api/annotations.js";
import { requireFunction } from "../api/arguments.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";

/**
 * Makes a class from another library, and its subclasses, traceable. `visit` reports what an instance holds: other
 * such objects with `visitor.visit`, and references with `visitor.edge`.
 *
 * Visitors add up: an instance is given to the visitor of each of its classes that has one, base classes first.
 * @deriveTrace
 */
export function implementTrace<T extends object>(type: HostClass<T>, visit: (value: T, visitor: Visitor) => void): void;
export function implementTrace<T extends object>(type: Class<T>, visit: (value: T, visitor: Visitor) => void): void;
export function implementTrace<T extends object>(type: AnyClass<T>, visit: (value: T, visitor: Visitor) => void): void;
export function implementTrace<T extends object>(type: AnyClass<T>, visit: (value: T, visitor: Visitor) => void): void {
  requireFunction("The class given to implementTrace", type);
  requireFunction("visit", visit);
  const prototype = type.prototype as Partial<Traceable> | undefined;
  if (prototype === undefined || prototype === Object.prototype) throw new TypeError("implementTrace needs a class.");
  const earlier = Object.hasOwn(prototype, trace) ? prototype[trace] : undefined;
  const parent = Object.getPrototypeOf(prototype) as Partial<Traceable> | null;
  Object.defineProperty(prototype, trace, {
    configurable: true,
    writable: true,
    value(this: T, visitor: Visitor): void {
      // The parent's is looked up each time, so the order of the calls to implementTrace does not matter.
      (earlier ?? parent?.[trace])?.call(this, visitor);
      visit(this, visitor);
    },
  });
}
