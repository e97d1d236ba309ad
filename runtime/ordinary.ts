import type { Arena } from "./arena.js";
import { OrdinaryRef } from "./references.js";
import { estimateBytes } from "./tracing/size.js";
import type { Tracer } from "./tracing/walker.js";

/** The heap keeps no list of these: a list would make V8 promote them all. */
export function allocateOrdinary<T>(arena: Arena, value: T, tracer?: Tracer): OrdinaryRef<T> {
  arena.charge(estimateBytes(value));
  return new OrdinaryRef(arena, value, tracer);
}
