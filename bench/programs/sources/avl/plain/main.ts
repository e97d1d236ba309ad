// An ordered map (AVL) with insert, delete and range iteration.
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

class AvlNode {
  left: AvlNode | null = null;
  right: AvlNode | null = null;
  height = 1;
  constructor(
    public key: number,
    public value: number,
  ) {}
  get balance(): number {
    return heightOf(this.left) - heightOf(this.right);
  }
  update(): void {
    this.height = 1 + Math.max(heightOf(this.left), heightOf(this.right));
  }
}
const heightOf = (node: AvlNode | null): number => node?.height ?? 0;

function rotateRight(node: AvlNode): AvlNode {
  const top = node.left!;
  node.left = top.right;
  top.right = node;
  node.update();
  top.update();
  return top;
}
function rotateLeft(node: AvlNode): AvlNode {
  const top = node.right!;
  node.right = top.left;
  top.left = node;
  node.update();
  top.update();
  return top;
}
function rebalance(node: AvlNode): AvlNode {
  node.update();
  const balance = node.balance;
  if (balance > 1 && node.left!.balance < 0) node.left = rotateLeft(node.left!);
  if (balance < -1 && node.right!.balance > 0) node.right = rotateRight(node.right!);
  return balance > 1 ? rotateRight(node) : balance < -1 ? rotateLeft(node) : node;
}

class OrderedMap {
  private root: AvlNode | null = null;
  size = 0;
  set(key: number, value: number): void {
    this.root = this.insert(this.root, key, value);
  }
  delete(key: number): void {
    this.root = this.remove(this.root, key);
  }
  *range(from: number, to: number): Generator<[number, number]> {
    const stack: AvlNode[] = [];
    for (let node = this.root; node || stack.length > 0;) {
      if (node && node.key < from) node = node.right;
      else if (node) {
        stack.push(node);
        node = node.left;
      } else {
        const { key, value, right } = stack.pop()!;
        if (key >= to) return;
        yield [key, value];
        node = right;
      }
    }
  }
  private insert(node: AvlNode | null, key: number, value: number): AvlNode {
    if (!node) {
      this.size++;
      return new AvlNode(key, value);
    }
    if (key < node.key) node.left = this.insert(node.left, key, value);
    else if (key > node.key) node.right = this.insert(node.right, key, value);
    else node.value = value;
    return rebalance(node);
  }
  private remove(node: AvlNode | null, key: number): AvlNode | null {
    if (!node) return null;
    if (key < node.key) node.left = this.remove(node.left, key);
    else if (key > node.key) node.right = this.remove(node.right, key);
    else if (node.left && node.right) {
      let next = node.right;
      while (next.left) next = next.left;
      node.key = next.key;
      node.value = next.value;
      node.right = this.remove(node.right, next.key);
    } else {
      this.size--;
      return node.left ?? node.right;
    }
    return rebalance(node);
  }
}

function main(): number {
  const map = new OrderedMap();
  let sum = 0;
  for (let i = 0; i < 1_250_000; i++) {
    map.set(random(5_000_000), i);
    if (i > 1_000_000) map.delete(random(5_000_000));
    if (i % 50 === 0) {
      const from = random(5_000_000);
      for (const [key, value] of map.range(from, from + 300)) sum = (sum + key + value) % 1_000_000_007;
    }
  }
  return sum + map.size;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
