import { type Pointer, RawHeap, Tag } from "derive-trace/raw";
import { fillAndSearch } from "./schedule.mjs";

const BRANCH = new Tag({ pointers: 2, words: 1 });
const heap = new RawHeap();

function newBranch(key: number): Pointer {
  const branch = heap.allocate(BRANCH);
  heap.setWord(branch, 0, key);
  return branch;
}

function insert(branch: Pointer, key: number): void {
  while (key !== heap.getWord(branch, 0)) {
    const side = key < heap.getWord(branch, 0) ? 0 : 1;
    if (heap.getPointer(branch, side) === 0) heap.setPointer(branch, side, newBranch(key));
    branch = heap.getPointer(branch, side);
  }
}

function contains(branch: Pointer, key: number): boolean {
  while (branch !== 0) {
    const own = heap.getWord(branch, 0);
    if (key === own) return true;
    branch = heap.getPointer(branch, key < own ? 0 : 1);
  }
  return false;
}

const tree = newBranch(2 ** 29);
fillAndSearch(
  (key) => insert(tree, key),
  (key) => contains(tree, key),
);
