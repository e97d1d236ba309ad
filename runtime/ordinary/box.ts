import type { Arena } from "../references/arena.js";
import { Word } from "../raw/encoding.js";
import { OrdinaryRef } from "../references/references.js";
import { declaredSize } from "./size.js";
import type { Tracer } from "./walker.js";

/**
 * A reference to an ordinary value, with no regard to its hooks. The heap keeps no list of these: a list would make
 * V8 promote them all. `spareBytes` more must fit as well, or nothing is charged.
 */
export function allocateBox<T>(arena: Arena, value: T, tracer?: Tracer, spareBytes = 0): OrdinaryRef<T> {
  arena.charge(arena.meter.measure(value), spareBytes);
  return new OrdinaryRef(arena.placementFor(tracer), arena.epoch, value);
}

/** The short way, for an instance whose class knows its own size. */
export function allocateIfFlat<T extends object>(arena: Arena, value: T): OrdinaryRef<T> | undefined {
  const bytes = declaredSize(value);
  if (!(bytes > 0)) return undefined;
  if (arena.isLeftToHost && arena.top === Word.FirstAddress) {
    // Nothing of ours holds on to it, so for pacing it counts for an eighth.
    arena.outsideBytes += bytes;
    arena.trigger = Math.max(0, arena.trigger - (bytes >>> 5));
  } else {
    arena.charge(bytes, 0);
  }
  return new OrdinaryRef(arena.placement, arena.epoch, value);
}
