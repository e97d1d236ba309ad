import { type Allocator, derive, type Gc, type i32, Packed, Trace } from "derive-trace";

@derive(Trace, Packed)
export class Node {
  constructor(
    readonly key: i32,
    readonly left: Gc<Node> | null,
    readonly right: Gc<Node> | null,
  ) {}
}

export interface PlainNode {
  readonly key: number;
  readonly left: PlainNode | null;
  readonly right: PlainNode | null;
}

export const classes = [Node];
export const MILLION = 1_000_000;

/** A balanced tree of the keys from `low` up to `high`. */
export function packedTree(heap: Allocator, low: number, high: number): Gc<Node> | null {
  const key = (low + high) >>> 1;
  return low < high ? heap.alloc(new Node(key, packedTree(heap, low, key), packedTree(heap, key + 1, high))) : null;
}

export function plainTree(low: number, high: number): PlainNode | null {
  const key = (low + high) >>> 1;
  return low < high ? { key, left: plainTree(low, key), right: plainTree(key + 1, high) } : null;
}

export function packedSum(tree: Gc<Node> | null): number {
  return tree === null ? 0 : tree.value.key + packedSum(tree.value.left) + packedSum(tree.value.right);
}

export function plainSum(tree: PlainNode | null): number {
  return tree === null ? 0 : tree.key + plainSum(tree.left) + plainSum(tree.right);
}
