import { derive, Gc, type GcArray, type i32, Packed, Trace } from "derive-trace";
import { bitFor, BITS, rank } from "../bits.js";
import { heap } from "./heap.js";

@derive(Trace, Packed)
export class Leaf {
  constructor(
    readonly key: i32,
    readonly amount: i32,
  ) {}
}

@derive(Trace, Packed)
export class Branch {
  constructor(
    readonly bitmap: i32,
    readonly children: GcArray<Trie>,
  ) {}
}

export type Trie = Gc<Leaf> | Gc<Branch>;

export function find(trie: Trie, key: number): number | undefined {
  for (let node = trie, shift = 0; ; shift += BITS) {
    if (Gc.is(node, Leaf)) return node.value.key === key ? node.value.amount : undefined;
    const bit = bitFor(key, shift);
    if ((node.value.bitmap & bit) === 0) return undefined;
    node = node.value.children.value.get(rank(node.value.bitmap, bit));
  }
}

export function insert(node: Trie, key: number, amount: number, shift = 0): Trie {
  if (Gc.is(node, Leaf)) {
    if (node.value.key === key) return heap.alloc(new Leaf(key, amount));
    return insert(
      heap.alloc(new Branch(bitFor(node.value.key, shift), heap.allocArray<Trie>([node]))),
      key,
      amount,
      shift,
    );
  }
  const bit = bitFor(key, shift);
  const index = rank(node.value.bitmap, bit);
  const children = [...node.value.children.value];
  if (node.value.bitmap & bit) children[index] = insert(children[index], key, amount, shift + BITS);
  else children.splice(index, 0, heap.alloc(new Leaf(key, amount)));
  return heap.alloc(new Branch(node.value.bitmap | bit, heap.allocArray(children)));
}
