import { bitFor, BITS, rank } from "../bits.js";

export class Leaf {
  constructor(
    readonly key: number,
    readonly amount: number,
  ) {}
}

export class Branch {
  constructor(
    readonly bitmap: number,
    readonly children: readonly Trie[],
  ) {}
}

export type Trie = Leaf | Branch;

export function find(trie: Trie, key: number): number | undefined {
  for (let node = trie, shift = 0; ; shift += BITS) {
    if (node instanceof Leaf) return node.key === key ? node.amount : undefined;
    const bit = bitFor(key, shift);
    if ((node.bitmap & bit) === 0) return undefined;
    node = node.children[rank(node.bitmap, bit)];
  }
}

export function insert(node: Trie, key: number, amount: number, shift = 0): Trie {
  if (node instanceof Leaf) {
    if (node.key === key) return new Leaf(key, amount);
    return insert(new Branch(bitFor(node.key, shift), [node]), key, amount, shift);
  }
  const bit = bitFor(key, shift);
  const index = rank(node.bitmap, bit);
  const children = [...node.children];
  if (node.bitmap & bit) children[index] = insert(children[index], key, amount, shift + BITS);
  else children.splice(index, 0, new Leaf(key, amount));
  return new Branch(node.bitmap | bit, children);
}
