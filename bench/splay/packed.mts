import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
import { finish } from "../contender.mjs";
import { PAYLOAD_DEPTH, replaceConstantly } from "./schedule.mjs";

type Link = Gc<Entry> | null;

@derive(Trace, Packed)
class Entry {
  constructor(
    readonly key: i32,
    readonly payload: Link,
    public left: Link,
    public right: Link,
  ) {}
}

function payload(heap: Heap, depth: number): Link {
  return depth < 0 ? null : heap.alloc(new Entry(depth, null, payload(heap, depth - 1), payload(heap, depth - 1)));
}

/** Top down. Returns the new top: the entry with the key, or one next to where it would be. */
function splay(heap: Heap, top: Gc<Entry>, key: number): Gc<Entry> {
  const sides = heap.alloc(new Entry(0, null, null, null));
  let lesser = sides;
  let greater = sides;
  while (key !== top.value.key) {
    const goesLeft = key < top.value.key;
    const child = goesLeft ? top.value.left : top.value.right;
    if (child === null) break;
    if (goesLeft && key < child.value.key) {
      top.value.left = child.value.right;
      child.value.right = top;
      top = child;
    } else if (!goesLeft && key > child.value.key) {
      top.value.right = child.value.left;
      child.value.left = top;
      top = child;
    }
    const next = goesLeft ? top.value.left : top.value.right;
    if (next === null) break;
    if (goesLeft) greater = greater.value.left = top;
    else lesser = lesser.value.right = top;
    top = next;
  }
  lesser.value.right = top.value.left;
  greater.value.left = top.value.right;
  top.value.left = sides.value.right;
  top.value.right = sides.value.left;
  return top;
}

function insert(heap: Heap, tree: Gc<Entry>, key: number, depth: number): Gc<Entry> {
  const top = splay(heap, tree, key);
  const { left, right } = top.value;
  if (key === top.value.key) return top;
  if (key < top.value.key) {
    top.value.left = null;
    return heap.alloc(new Entry(key, payload(heap, depth), left, top));
  }
  top.value.right = null;
  return heap.alloc(new Entry(key, payload(heap, depth), top, right));
}

function remove(heap: Heap, tree: Gc<Entry>, key: number): Gc<Entry> {
  const top = splay(heap, tree, key);
  const { left, right } = top.value;
  if (key !== top.value.key || left === null) return top;
  const joined = splay(heap, left, key);
  joined.value.right = right;
  return joined;
}

function sum(entry: Link): number {
  return entry === null
    ? 0
    : entry.value.key + sum(entry.value.payload) + sum(entry.value.left) + sum(entry.value.right);
}

using heap = new Heap();
// Its key is below all others, so the tree is never empty.
using tree = heap.root(heap.alloc(new Entry(-1, null, null, null)));
replaceConstantly(
  (key) => void (tree.gc = insert(heap, tree.gc, key, PAYLOAD_DEPTH)),
  (key) => {
    tree.gc = remove(heap, tree.gc, key);
    heap.safepoint();
  },
);
finish(sum(tree.gc));
