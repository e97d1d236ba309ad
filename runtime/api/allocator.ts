import type { AnyClass, Class } from "./annotations.js";
import type { GcArray, GcMap, GcString, GcVec } from "./containers.js";
import type { Gc } from "./gc.js";
import type { Uninit } from "./lifetimes.js";

/** As `Uninit`, for an array. `init` takes exactly as many items as the array is long. */
export interface UninitArray<T> {
  readonly gc: GcArray<T>;
  init(items: Iterable<T>): GcArray<T>;
}

/**
 * Allocation never collects, so references in locals are safe from one safepoint to the next.
 *
 * Element storage is as narrow as `T` allows: the plugin reads `T` at each call. Where it is not known, an element
 * takes 8 bytes and can hold anything.
 * @deriveTrace
 */
export interface Allocator {
  /**
   * An instance of a `Packed` class is copied into linear memory, and the original is of no further use.
   * Any other value stays as it is, and is the `value` of the result.
   */
  alloc<T>(value: T): Gc<T>;
  /** For cycles through readonly fields. Must be initialised before the next collection reaches it. */
  allocUninit<T>(type: Class<T>): Uninit<T>;
  allocUninit<T>(type: AnyClass<T>): Uninit<T>;
  allocString(text: string): GcString;
  allocArray<T>(items: Iterable<T>): GcArray<T>;
  allocArrayFilled<T>(length: number, value: T): GcArray<T>;
  /** `fill` may allocate, but must not collect. */
  allocArrayWith<T>(length: number, fill: (index: number) => T): GcArray<T>;
  allocUninitArray<T>(length: number): UninitArray<T>;
  allocVec<T>(capacity?: number): GcVec<T>;
  allocMap<K, V>(): GcMap<K, V>;
}
