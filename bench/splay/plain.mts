import { finish } from "../contender.mjs";
import { PAYLOAD_DEPTH, replaceConstantly } from "./schedule.mjs";

type Link = Entry | null;

class Entry {
  constructor(
    readonly key: number,
    readonly payload: Link,
    public left: Link,
    public right: Link,
  ) {}
}

function payload(depth: number): Link {
  return depth < 0 ? null : new Entry(depth, null, payload(depth - 1), payload(depth - 1));
}

/** Top down. Returns the new top: the entry with the key, or one next to where it would be. */
function splay(top: Entry, key: number): Entry {
  const sides = new Entry(0, null, null, null);
  let lesser = sides;
  let greater = sides;
  while (key !== top.key) {
    const goesLeft = key < top.key;
    const child = goesLeft ? top.left : top.right;
    if (child === null) break;
    if (goesLeft && key < child.key) {
      top.left = child.right;
      child.right = top;
      top = child;
    } else if (!goesLeft && key > child.key) {
      top.right = child.left;
      child.left = top;
      top = child;
    }
    const next = goesLeft ? top.left : top.right;
    if (next === null) break;
    if (goesLeft) greater = greater.left = top;
    else lesser = lesser.right = top;
    top = next;
  }
  lesser.right = top.left;
  greater.left = top.right;
  top.left = sides.right;
  top.right = sides.left;
  return top;
}

function insert(tree: Entry, key: number, depth: number): Entry {
  const top = splay(tree, key);
  const { left, right } = top;
  if (key === top.key) return top;
  if (key < top.key) {
    top.left = null;
    return new Entry(key, payload(depth), left, top);
  }
  top.right = null;
  return new Entry(key, payload(depth), top, right);
}

function remove(tree: Entry, key: number): Entry {
  const top = splay(tree, key);
  const { left, right } = top;
  if (key !== top.key || left === null) return top;
  const joined = splay(left, key);
  joined.right = right;
  return joined;
}

function sum(entry: Link): number {
  return entry === null ? 0 : entry.key + sum(entry.payload) + sum(entry.left) + sum(entry.right);
}

// Its key is below all others, so the tree is never empty.
let tree = new Entry(-1, null, null, null);
replaceConstantly(
  (key) => void (tree = insert(tree, key, PAYLOAD_DEPTH)),
  (key) => void (tree = remove(tree, key)),
);
finish(sum(tree));
