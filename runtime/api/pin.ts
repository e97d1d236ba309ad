import { describe } from "./arguments.js";

// A view keeps its reference in a #private field, its *pin*. `Object.assign` would overwrite any property, and defining one
// that it leaves alone costs more than all the rest of reading a field. V8 is quick with a #private field only while few classes
// have it, so a packed class's view has its own. Containers share `Pin`, and so do builds that cannot use such a field.

/** What this layer knows of a reference to a packed object. */
export interface Pinned {
  readonly value: unknown;
  copy(): unknown;
}

/** Where a view shows its reference to a proxy that wraps it. A symbol, because any string may name a field. */
export const self: unique symbol = Symbol("derive-trace.self");

/** The method of every view that reads its pin. For a proxy or an heir of the view, it gives undefined. */
export const pinned: unique symbol = Symbol("derive-trace.pinned");

export interface MaybeView {
  [pinned]?(): Pinned | undefined;
}

/** What passes for a view and is none, such as a proxy for one. */
const wrappers = { haveBeenMet: false };

/** Its subclass adds its #private field to the object that is given. */
export class Given {
  constructor(object: object) {
    return object;
  }
}

export class Pin extends Given {
  readonly #gc: Pinned;

  constructor(view: object, gc: Pinned) {
    super(view);
    this.#gc = gc;
  }

  /** Testing for the field costs more than reading it, and V8 inlines the test only if all views are of one class. */
  static in(view: object): Pinned | undefined {
    if (wrappers.haveBeenMet) return #gc in view ? view.#gc : undefined;
    try {
      return (view as Pin).#gc;
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      wrappers.haveBeenMet = true;
      return undefined;
    }
  }
}

/** Ties a new view that has no pin of its own to its reference for good. */
export function pin<T extends object>(view: T, gc: Pinned): T {
  new Pin(view, gc);
  return view;
}

/** Of a view, or of a proxy for one. */
export function referenceOf(view: object): Pinned {
  return (view as MaybeView)[pinned]?.() ?? throughProxy(view);
}

/** The property may have come from another view, so the type is checked: offsets must stay inside the object. */
function throughProxy(wrapper: object): Pinned {
  const prototype = Object.getPrototypeOf(wrapper) as object | null;
  if (prototype !== null && self in prototype) return referenceOf(prototype);
  const gc = (wrapper as { readonly [self]?: Pinned })[self];
  if (gc !== undefined && Object.getPrototypeOf(gc.value) === prototype) return gc;
  throw new TypeError(
    `Expected a view of a packed object, not ${describe(wrapper)}. Read one from its Gc, with .value.`,
  );
}
