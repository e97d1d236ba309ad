// An ordered map (AVL) with insert, delete and range iteration.
import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
const heap = new Heap();
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

@derive(Trace, Packed)
class AvlNode {
  left: Gc<AvlNode> | null = null;
  right: Gc<AvlNode> | null = null;
  height: i32 = 1;
  constructor(
    public key: i32,
    public value: i32,
  ) {}
  get balance(): number {
    return heightOf(this.left) - heightOf(this.right);
  }
  update(): void {
    this.height = 1 + Math.max(heightOf(this.left), heightOf(this.right));
  }
}
const heightOf = (node: Gc<AvlNode> | null): number => node?.value.height ?? 0;

function rotateRight(node: Gc<AvlNode>): Gc<AvlNode> {
  const top = node.value.left!;
  node.value.left = top.value.right;
  top.value.right = node;
  node.value.update();
  top.value.update();
  return top;
}
function rotateLeft(node: Gc<AvlNode>): Gc<AvlNode> {
  const top = node.value.right!;
  node.value.right = top.value.left;
  top.value.left = node;
  node.value.update();
  top.value.update();
  return top;
}
function rebalance(node: Gc<AvlNode>): Gc<AvlNode> {
  node.value.update();
  const balance = node.value.balance;
  if (balance > 1 && node.value.left!.value.balance < 0) node.value.left = rotateLeft(node.value.left!);
  if (balance < -1 && node.value.right!.value.balance > 0) node.value.right = rotateRight(node.value.right!);
  return balance > 1 ? rotateRight(node) : balance < -1 ? rotateLeft(node) : node;
}

@derive(Trace, Packed)
class OrderedMap {
  private root: Gc<AvlNode> | null = null;
  size = 0;
  set(key: number, value: number): void {
    this.root = this.insert(this.root, key, value);
  }
  delete(key: number): void {
    this.root = this.remove(this.root, key);
  }
  *range(from: number, to: number): Generator<[number, number]> {
    const stack: Gc<AvlNode>[] = [];
    using rooted = heap.root(heap.alloc(stack)); // must outlast each yield
    for (let node = this.root; node || stack.length > 0;) {
      if (node && node.value.key < from) node = node.value.right;
      else if (node) {
        stack.push(node);
        node = node.value.left;
      } else {
        const { key, value } = stack.at(-1)!.value;
        if (key >= to) return;
        yield [key, value];
        node = stack.pop()!.value.right;
      }
    }
  }
  private insert(node: Gc<AvlNode> | null, key: number, value: number): Gc<AvlNode> {
    if (!node) {
      this.size++;
      return heap.alloc(new AvlNode(key, value));
    }
    if (key < node.value.key) node.value.left = this.insert(node.value.left, key, value);
    else if (key > node.value.key) node.value.right = this.insert(node.value.right, key, value);
    else node.value.value = value;
    return rebalance(node);
  }
  private remove(node: Gc<AvlNode> | null, key: number): Gc<AvlNode> | null {
    if (!node) return null;
    if (key < node.value.key) node.value.left = this.remove(node.value.left, key);
    else if (key > node.value.key) node.value.right = this.remove(node.value.right, key);
    else if (node.value.left && node.value.right) {
      let next = node.value.right;
      while (next.value.left) next = next.value.left;
      node.value.key = next.value.key;
      node.value.value = next.value.value;
      node.value.right = this.remove(node.value.right, next.value.key);
    } else {
      this.size--;
      return node.value.left ?? node.value.right;
    }
    return rebalance(node);
  }
}

function main(): number {
  using map = heap.root(heap.alloc(new OrderedMap()));
  let sum = 0;
  for (let i = 0; i < 1_250_000; i++) {
    map.value.set(random(5_000_000), i);
    if (i > 1_000_000) map.value.delete(random(5_000_000));
    if (i % 50 === 0) {
      const from = random(5_000_000);
      for (const [key, value] of map.value.range(from, from + 300)) sum = (sum + key + value) % 1_000_000_007;
    }
    heap.safepoint();
  }
  return sum + map.value.size;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
