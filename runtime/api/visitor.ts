import type { Gc } from "./gc.js";

/**
 * The key of the method that reports an object's references. `@derive(Trace)` writes it for you.
 * @deriveTrace
 */
export const trace: unique symbol = Symbol("derive-trace.trace");

/** For a class that writes its own visitor. */
export interface Traceable {
  /** Reports every reference that the object holds. It may run more than once in a collection. */
  [trace](visitor: Visitor): void;
}

export interface Visitor {
  edge(target: Gc<unknown> | null | undefined): void;
  /** Any value, by its run-time shape: a `Gc`, a traceable class, an array, Map, Set or plain object. */
  visit(value: unknown): void;
}
