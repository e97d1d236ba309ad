import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
import { fillAndSearch } from "./schedule.mjs";

@derive(Trace, Packed)
class Branch {
  left: Gc<Branch> | null = null;
  right: Gc<Branch> | null = null;
  constructor(readonly key: i32) {}
}

function insert(heap: Heap, branch: Gc<Branch>, key: number): void {
  while (key !== branch.value.key) {
    if (key < branch.value.key) branch = branch.value.left ??= heap.alloc(new Branch(key));
    else branch = branch.value.right ??= heap.alloc(new Branch(key));
  }
}

function contains(branch: Gc<Branch> | null, key: number): boolean {
  while (branch !== null) {
    const { value } = branch;
    if (key === value.key) return true;
    branch = key < value.key ? value.left : value.right;
  }
  return false;
}

using heap = new Heap();
using tree = heap.root(heap.alloc(new Branch(2 ** 29)));
fillAndSearch(
  (key) => insert(heap, tree.gc, key),
  (key) => contains(tree.gc, key),
);
