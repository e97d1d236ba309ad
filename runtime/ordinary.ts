import type { Arena } from "./arena.js";
import { Word } from "./raw/encoding.js";
import { OrdinaryRef } from "./references.js";
import { sizeIfFlat } from "./tracing/size.js";
import type { Tracer } from "./tracing/walker.js";

/**
 * A reference to an ordinary value, with no regard to its hooks. The heap keeps no list of these: a list would make
 * V8 promote them all. `spareBytes` more must fit as well, or nothing is charged.
 */
export function allocateBox<T>(arena: Arena, value: T, tracer?: Tracer, spareBytes = 0): OrdinaryRef<T> {
  arena.charge(arena.meter.measure(value), spareBytes);
  return new OrdinaryRef(tracer === undefined ? arena.placement : arena.placementFor(tracer), arena.epoch, value);
}

/** The short way, for an instance that has its own visitor and holds only references and small numbers. */
export function allocateIfFlat<T extends object>(arena: Arena, value: T): OrdinaryRef<T> | undefined {
  const bytes = sizeIfFlat(value);
  if (bytes === 0) return undefined;
  if (arena.isLeftToHost && arena.top === Word.FirstAddress) {
    // Nothing of ours holds on to it, so for pacing it counts as one word.
    arena.outsideBytes += bytes;
    if (arena.trigger > 0) arena.trigger--;
  } else {
    arena.charge(bytes, 0);
  }
  return new OrdinaryRef(arena.placement, arena.epoch, value);
}
