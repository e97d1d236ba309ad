import { type Pointer, RawHeap, Tag } from "derive-trace/raw";
import { finish } from "../contender.mjs";
import { churn } from "./schedule.mjs";

const SMALLEST_LIMIT = 1 << 25;
const TREE = new Tag({ pointers: 2, words: 0 });
const heap = new RawHeap();

function build(depth: number): Pointer {
  const tree = heap.allocate(TREE);
  if (depth === 0) return tree;
  heap.setPointer(tree, 0, build(depth - 1));
  heap.setPointer(tree, 1, build(depth - 1));
  return tree;
}

function check(tree: Pointer): number {
  return tree === 0 ? 0 : 1 + check(heap.getPointer(tree, 0)) + check(heap.getPointer(tree, 1));
}

function run(maxDepth: number): number[] {
  let longLived = 0;
  let limit = SMALLEST_LIMIT;
  const buildAndCheck = (depth: number): number => {
    const nodes = check(build(depth));
    if (heap.usedBytes < limit) return nodes;
    heap.survive(longLived);
    longLived = heap.compact().get(longLived) ?? 0;
    limit = SMALLEST_LIMIT + heap.usedBytes * 4;
    return nodes;
  };
  const stretch = buildAndCheck(maxDepth + 1);
  longLived = build(maxDepth);
  return [stretch, ...churn(maxDepth, buildAndCheck), check(longLived)];
}

finish(run(Number(process.argv[2])));
