import type { Ref } from "./references.js";

/** A collection in progress, as the heap's own tables see it. An ordinary reference must be one that is watched. */
export interface Marks {
  isMarked(ref: Ref): boolean;
  /** Marks the object, and keeps the reference valid. */
  edge(ref: Ref): void;
}
