/// <reference lib="esnext.disposable" preserve="true" />
import type { Gc } from "./gc.js";

/**
 * Keeps an object alive, and its reference valid, until released. Declare it with `using` where you can.
 *
 * A root belongs outside the heap. One stored in a heap object would keep its own cycle alive for ever.
 * @deriveTrace
 */
export interface Root<T> extends Disposable {
  /** Assignable: the root then keeps the new target. */
  gc: Gc<T>;
  readonly value: T;
  /** Releasing twice is harmless. Any other use afterwards throws a `StaleReferenceError`. */
  release(): void;
}
