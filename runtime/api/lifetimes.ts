import type { Gc } from "./gc.js";

/**
 * A reference that does not keep its target alive. It never goes stale, so it needs no root and may be held anywhere.
 * @deriveTrace
 */
export interface Weak<T> {
  /** Undefined from the moment that the target is found unreachable, even if a finalizer then resurrects it. */
  deref(): Gc<T> | undefined;
}

/** An object whose reference exists before its contents do. */
export interface Uninit<T> {
  /** May be stored anywhere, but not read, until `init`. */
  readonly gc: Gc<T>;
  /** Returns `gc`. If it throws, the object is still uninitialised. */
  init(value: T): Gc<T>;
}

export interface Cleanable {
  /** Runs the action now, unless it has run. */
  clean(): void;
}

/** Old references to new ones, after `reallocate` and until the receiving heap next collects. */
export interface Adjust {
  /** Undefined if the object was unreachable, and so did not move. */
  get<T>(old: Gc<T>): Gc<T> | undefined;
}
