import { describe, requireCount, requireFunction, requireOptions } from "./arguments.js";

export interface HeapOptions {
  /** Past it, an allocation or a safepoint throws OutOfMemoryError, and the heap stays usable. */
  maxBytes?: number;
  /** Every safepoint runs a full collection and verifies the heap. For tests. */
  stress?: boolean;
  /** Called after each collection, once the heap is consistent. */
  onCollect?: (report: CollectionReport) => void;
}

export interface ManageOptions<T> {
  dispose(value: T): void;
  /** The memory that it holds outside JavaScript. This paces collection, and counts toward `maxBytes`. */
  externalBytes?(value: T): number;
  /** False for what the library goes on owning. */
  when?(value: T): boolean;
}

export interface CollectionReport {
  readonly kind: "young" | "full";
  /** `stats.usedBytes` afterwards. A young collection counts all old packed objects as live. */
  readonly liveBytes: number;
  /** Counted as `liveBytes` is. Each string, and each array behind a vector or a map, is an object too. */
  readonly liveObjects: number;
  readonly freedBytes: number;
  readonly pauseMs: number;
}

export interface HeapStats {
  /** In use now, garbage included. Exact for packed objects, estimated for ordinary ones. */
  readonly usedBytes: number;
  readonly externalBytes: number;
  readonly collections: number;
}

/** @internal Reads each option once, so that what was checked is what is used. */
export function readHeapOptions(options: HeapOptions): HeapOptions {
  requireOptions("Heap", options, ["maxBytes", "stress", "onCollect"]);
  const { maxBytes, stress, onCollect } = options;
  if (maxBytes !== undefined) requireLimit(maxBytes);
  if (onCollect !== undefined) requireFunction("onCollect", onCollect);
  if (stress !== undefined && typeof stress !== "boolean") {
    throw new TypeError(`stress must be true or false, not ${describe(stress)}.`);
  }
  return { maxBytes, stress, onCollect };
}

/** @internal */
export function requireLimit(maxBytes: number): number {
  return maxBytes === Infinity ? maxBytes : requireCount("maxBytes", maxBytes);
}
