import { type Gc, Heap } from "derive-trace";
import { churn } from "./schedule.mjs";

/** The whole benchmark, for trees of either kind of storage. */
export function runInHeap<T>(
  maxDepth: number,
  build: (heap: Heap, depth: number) => Gc<T>,
  check: (tree: Gc<T>) => number,
): number[] {
  using heap = new Heap();
  const buildAndCheck = (depth: number): number => {
    const nodes = check(build(heap, depth));
    heap.safepoint();
    return nodes;
  };
  const stretch = buildAndCheck(maxDepth + 1);
  using longLived = heap.root(build(heap, maxDepth));
  return [stretch, ...churn(maxDepth, buildAndCheck), check(longLived.gc)];
}
