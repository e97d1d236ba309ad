import { describe } from "../api/arguments.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import type { PackedRef } from "./references.js";

/** Where a view shows its reference to a proxy that wraps it. A symbol, because any string may name a field. */
export const self: unique symbol = Symbol("derive-trace.self");

/** Its subclass adds its #private field to the object that is given. */
class Given {
  constructor(object: object) {
    return object;
  }
}

/**
 * The reference that a view stands for. `Object.assign` overwrites any property, and defining one that it would leave
 * alone costs more than all the rest of reading a field.
 */
class Pin extends Given {
  readonly #gc: PackedRef;

  constructor(view: object, gc: PackedRef) {
    super(view);
    this.#gc = gc;
  }

  static referenceOf(view: object): PackedRef {
    return #gc in view ? view.#gc : throughProxy(view);
  }

  static pinnedIn(value: unknown): PackedRef | undefined {
    return typeof value === "object" && value !== null && #gc in value ? value.#gc : undefined;
  }
}

/** Ties a new view to its reference for good. */
export function pin<T extends object>(view: T, gc: PackedRef): T {
  new Pin(view, gc);
  return view;
}

/** Of a view, or of a proxy for one. */
export const referenceOf: (view: object) => PackedRef = Pin.referenceOf;

/** Undefined for anything but a view. */
export const pinnedIn: (value: unknown) => PackedRef | undefined = Pin.pinnedIn;

/** The property may have come from another view, so the type is checked: offsets must stay inside the object. */
function throughProxy(wrapper: object): PackedRef {
  const prototype = Object.getPrototypeOf(wrapper) as object | null;
  if (prototype !== null && self in prototype) return referenceOf(prototype);
  const gc = (wrapper as Partial<View>)[self];
  if (gc !== undefined && Object.getPrototypeOf(gc.value) === prototype) return gc;
  throw new TypeError(
    `Expected a view of a packed object, not ${describe(wrapper)}. Read one from its Gc, with .value.`,
  );
}

/** A view is a reference in other clothes, and is traced as one. */
export class View implements Traceable {
  declare readonly [self]: PackedRef;

  constructor(gc: PackedRef) {
    this[self] = gc;
    pin(this, gc);
  }

  [trace](visitor: Visitor): void {
    visitor.edge(referenceOf(this));
  }
}
