export type { Allocator, UninitArray } from "./api/allocator.js";
export {
  assertEmptyTrace,
  declareEmptyTrace,
  derive,
  emptyTrace,
  EmptyTrace,
  ignore,
  Packed,
  Trace,
  unsafeDrop,
} from "./api/annotations.js";
export type { Class, f32, i16, i32, i8, Ignored, Trait, u16, u32, u8 } from "./api/annotations.js";
export type {
  GcArray,
  GcMap,
  GcString,
  GcVec,
  GcWeakMap,
  PackedArray,
  PackedMap,
  PackedVec,
} from "./api/containers.js";
export { OutOfMemoryError, SnapshotError, StaleReferenceError, WrongHeapError } from "./api/errors.js";
export { Gc } from "./api/gc.js";
export { Heap } from "./heap.js";
export type { CensusEntry } from "./inspection/census.js";
export { finalize } from "./api/hooks.js";
export { implementTrace } from "./ordinary/implement-trace.js";
export type { Adjust, Cleanable, Uninit, Weak } from "./api/lifetimes.js";
export type { CollectionReport, HeapOptions, HeapStats } from "./api/options.js";
export type { Root } from "./api/root.js";
export { edgesOf } from "./ordinary/edges-of.js";
export { trace } from "./api/visitor.js";
export type { Traceable, Visitor } from "./api/visitor.js";
