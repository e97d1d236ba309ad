import { refuseLookalike } from "./other-copy.js";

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
}
