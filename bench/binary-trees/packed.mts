import { type Gc, Heap } from "derive-trace";
import { finish } from "../contender.mjs";
import { churn } from "./schedule.mjs";
import { Tree } from "./tree.mjs";

function build(heap: Heap, depth: number): Gc<Tree> {
  if (depth === 0) return heap.alloc(new Tree(null, null));
  return heap.alloc(new Tree(build(heap, depth - 1), build(heap, depth - 1)));
}

function check(tree: Gc<Tree> | null): number {
  return tree === null ? 0 : 1 + check(tree.value.left) + check(tree.value.right);
}

function run(maxDepth: number): number[] {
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

finish(run(Number(process.argv[2])));
