// "derive-trace/sync": one heap of packed objects, seen by several threads without copying.

export { Agc } from "./agc.js";
export type { Guard, Ticket } from "./agc.js";
export { LockTimeoutError } from "./errors.js";
export { SharedHeap } from "./shared-heap.js";
export type { HeapHandle, SharedHeapOptions } from "./shared-heap.js";
export type { Writer } from "./writer.js";
