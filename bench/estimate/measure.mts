// Prints the heap's estimate for one kind of ordinary object, over what V8 reports for the same objects.
import { Heap } from "derive-trace";
import { SHAPES } from "./shapes.mjs";

function reportedBytes(): number {
  gc?.();
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const [count, make] = SHAPES.get(process.argv[2]) ?? process.exit(2);
using heap = new Heap();
const all = new Array<unknown>(count).fill(null);
const before = reportedBytes();
for (let id = 0; id < count; id++) all[id] = make(heap, id);
const { liveBytes } = heap.collect(all);
console.log(liveBytes / (reportedBytes() - before));
heap.collect(all);
