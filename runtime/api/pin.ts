import { describe } from "./arguments.js";

/** What this layer knows of a reference to a packed object. */
export interface Pinned {
  readonly value: unknown;
  copy(): unknown;
}

/** Where a view shows its reference to a proxy that wraps it. A symbol, because any string may name a field. */
export const self: unique symbol = Symbol("derive-trace.self");

/** What passes for a view and is none, such as a proxy for one. */
const wrappers = { haveBeenMet: false };

/** Its subclass adds its #private field to the object that is given. */
export class Given {
  constructor(object: object) {
    return object;
  }
}

/**
 * The reference that a view stands for. `Object.assign` overwrites any property, and defining one that it would leave
 * alone costs more than all the rest of reading a field.
 */
export class Pin extends Given {
  readonly #gc: Pinned;

  constructor(view: object, gc: Pinned) {
    super(view);
    this.#gc = gc;
  }

  static referenceOf(view: object): Pinned {
    return Pin.pinnedInLikelyView(view) ?? throughProxy(view);
  }

  /** Testing for the field costs more than reading it, and V8 inlines the test only if all views are of one class. */
  static pinnedInLikelyView(view: object): Pinned | undefined {
    if (wrappers.haveBeenMet) return Pin.pinnedIn(view);
    try {
      return (view as Pin).#gc;
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      wrappers.haveBeenMet = true;
      return undefined;
    }
  }

  static pinnedIn(value: unknown): Pinned | undefined {
    return typeof value === "object" && value !== null && #gc in value ? value.#gc : undefined;
  }
}

/** Ties a new view to its reference for good. */
export function pin<T extends object>(view: T, gc: Pinned): T {
  new Pin(view, gc);
  return view;
}

/** The property may have come from another view, so the type is checked: offsets must stay inside the object. */
function throughProxy(wrapper: object): Pinned {
  const prototype = Object.getPrototypeOf(wrapper) as object | null;
  if (prototype !== null && self in prototype) return Pin.referenceOf(prototype);
  const gc = (wrapper as { readonly [self]?: Pinned })[self];
  if (gc !== undefined && Object.getPrototypeOf(gc.value) === prototype) return gc;
  throw new TypeError(
    `Expected a view of a packed object, not ${describe(wrapper)}. Read one from its Gc, with .value.`,
  );
}
