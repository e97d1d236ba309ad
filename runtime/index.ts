export type { Allocator, UninitArray } from "./allocator.js";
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
} from "./annotations.js";
export type { Class, f32, i16, i32, i8, Ignored, Trait, u16, u32, u8 } from "./annotations.js";
export type { GcArray, GcMap, GcString, GcVec, GcWeakMap, PackedArray, PackedMap, PackedVec } from "./containers.js";
export { OutOfMemoryError, SnapshotError, StaleReferenceError, WrongHeapError } from "./errors.js";
export { Gc } from "./gc.js";
export { Heap } from "./heap.js";
export type { CensusEntry } from "./inspection/census.js";
export { finalize } from "./lifetimes/hooks.js";
export { implementTrace } from "./lifetimes/implement-trace.js";
export type { Adjust, Cleanable, Uninit, Weak } from "./lifetimes/types.js";
export type { CollectionReport, HeapOptions, HeapStats } from "./options.js";
export type { Root } from "./root.js";
export { edgesOf } from "./tracing/edges-of.js";
export { trace } from "./tracing/visitor.js";
export type { Traceable, Visitor } from "./tracing/visitor.js";
