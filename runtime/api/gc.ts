import type { AnyClass } from "./annotations.js";
import { className, describe, requireFunction } from "./arguments.js";
import { layout } from "./layout.js";
import { refuseLookalike, refuseOtherCopy } from "./other-copy.js";
import { referenceOf, self } from "./pin.js";

/**
 * An unrooted reference to an object in a `Heap`.
 *
 * It stays valid across a collection only if that collection traces it: from a root, from a field of a live ordinary
 * object, or from the `keep` arguments. Any other is stale from then on, even if its object lives, and throws on use.
 *
 * Keep a `Gc` in fields and in locals between safepoints. To hold an object from outside the heap, use `heap.root`.
 * @deriveTrace
 */
export abstract class Gc<T> {
  declare private readonly brand: unknown;

  /**
   * An ordinary object itself, or a view of a packed one. A view is valid only until the next collection.
   * @throws StaleReferenceError
   */
  abstract get value(): T;

  abstract get isValid(): boolean;

  /** @internal */
  abstract isSameAs(other: Gc<unknown>): boolean;

  /**
   * Identity. Two references to one packed object need not be `===`.
   * @throws StaleReferenceError when the answer depends on where a stale reference once pointed
   */
  static same(a: Gc<unknown> | null | undefined, b: Gc<unknown> | null | undefined): boolean {
    if (a === b) return true;
    if (a instanceof Gc && b instanceof Gc) return a.isSameAs(b);
    if (!(a instanceof Gc)) refuseLookalike(a, "Gc");
    if (!(b instanceof Gc)) refuseLookalike(b, "Gc");
    return false;
  }

  /**
   * A reference to the packed object behind a view, as in `child.parent = Gc.of(this)`. It is a new one, which a
   * collection keeps valid only if it traces it.
   * @throws TypeError for anything but a view
   * @throws StaleReferenceError
   */
  static of<T extends object>(view: T): Gc<T> {
    const isView = typeof view === "object" && view !== null && self in view;
    if (isView) return referenceOf(view).copy() as Gc<T>;
    if (!(view instanceof Gc)) refuseOtherCopy(view);
    throw new TypeError(`Gc.of takes a view of a packed object, not ${describe(view)}. ${insteadOfView(view)}`);
  }

  /**
   * Whether `value` is a reference to an instance of `type`. It narrows a union of references, and a reference to a union.
   * @throws StaleReferenceError
   */
  static is<T>(value: unknown, type: AnyClass<T>): value is Gc<T> {
    requireFunction("The type given to Gc.is", type);
    if (value instanceof Gc) return value.value instanceof type;
    refuseLookalike(value, "Gc");
    return false;
  }
}

function insteadOfView(value: unknown): string {
  if (value instanceof Gc) return "This is a Gc already.";
  if (typeof value !== "object" || value === null) return "Use the Gc that allocating it returned.";
  if (layout in value)
    return (
      `This ${className(value)} is not in linear memory: it may be under construction, or the original that alloc copied. ` +
      "Use the Gc that alloc returns, or allocUninit to have one beforehand."
    );
  return "An ordinary object needs no Gc to be held: store the object itself, or pass in the Gc that alloc returned.";
}
