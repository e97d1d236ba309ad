import type { Arena } from "./arena.js";
import { OrdinaryRef } from "./references.js";
import type { Tracer } from "./tracing/walker.js";

/**
 * A reference to an ordinary value, with no regard to its hooks. The heap keeps no list of these: a list would make
 * V8 promote them all. `spareBytes` more must fit as well, or nothing is charged.
 */
export function allocateBox<T>(arena: Arena, value: T, tracer?: Tracer, spareBytes = 0): OrdinaryRef<T> {
  arena.charge(arena.meter.measure(value), spareBytes);
  return new OrdinaryRef(arena, value, tracer);
}
