// node measure.mjs v8 | ordinary | packed: a tree of a million nodes, with a number in each.
import { deserialize, serialize } from "node:v8";
import { derive, type Gc, Heap, Packed, Trace } from "derive-trace";
import { finish, timed } from "../contender.mjs";

const NODES = 1_000_000;

@derive(Trace)
class Ordinary {
  constructor(
    readonly weight: number,
    readonly left: Tree,
    readonly right: Tree,
  ) {}
}

@derive(Trace, Packed)
class PackedNode {
  constructor(
    readonly weight: number,
    readonly left: Tree,
    readonly right: Tree,
  ) {}
}

class Plain {
  constructor(
    readonly weight: number,
    readonly left: Plain | null,
    readonly right: Plain | null,
  ) {}
}

type Tree = Gc<Ordinary | PackedNode> | null;

function build<T>(make: (weight: number, left: T | null, right: T | null) => T, low = 0, high = NODES): T | null {
  const middle = (low + high) >>> 1;
  return low < high ? make(middle, build(make, low, middle), build(make, middle + 1, high)) : null;
}

const sumOfPlain = (node: Plain | null): number =>
  node ? node.weight + sumOfPlain(node.left) + sumOfPlain(node.right) : 0;
const sumOf = (tree: Tree): number => (tree ? tree.value.weight + sumOf(tree.value.left) + sumOf(tree.value.right) : 0);

if (process.argv[2] === "v8") {
  const tree = build<Plain>((weight, left, right) => new Plain(weight, left, right));
  const [bytes, seconds] = timed(() => serialize(tree));
  const [again, laterSeconds] = timed(() => deserialize(bytes) as Plain);
  finish(sumOfPlain(again), { seconds, laterSeconds });
} else {
  const Node = process.argv[2] === "packed" ? PackedNode : Ordinary;
  const heap = new Heap();
  const tree = build<NonNullable<Tree>>((weight, left, right) => heap.alloc(new Node(weight, left, right)));
  const [bytes, seconds] = timed(() => heap.snapshot(tree as NonNullable<Tree>));
  const [{ root }, laterSeconds] = timed(() => Heap.restore<Ordinary>(bytes, { classes: [Node] }));
  finish(sumOf(root.gc), { seconds, laterSeconds });
}
