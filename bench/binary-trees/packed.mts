import type { Gc, Heap } from "derive-trace";
import { finish } from "../contender.mjs";
import { runInHeap } from "./heap-schedule.mjs";
import { Tree } from "./tree.mjs";

function build(heap: Heap, depth: number): Gc<Tree> {
  if (depth === 0) return heap.alloc(new Tree(null, null));
  return heap.alloc(new Tree(build(heap, depth - 1), build(heap, depth - 1)));
}

function buildByConditional(heap: Heap, depth: number): Gc<Tree> {
  return heap.alloc(
    depth === 0
      ? new Tree(null, null)
      : new Tree(buildByConditional(heap, depth - 1), buildByConditional(heap, depth - 1)),
  );
}

function check(tree: Gc<Tree> | null): number {
  return tree === null ? 0 : 1 + check(tree.value.left) + check(tree.value.right);
}

finish(runInHeap(Number(process.argv[2]), process.argv[3] === "conditional" ? buildByConditional : build, check));
