import { derive, type Gc, Heap, Packed, Trace } from "derive-trace";
import { finish, timed } from "../contender.mjs";
import { shuffledIndexes } from "../random.mjs";
import { median } from "../runner.mjs";

const YOUNG_COLLECTIONS = 501;
const YOUNG_SURVIVORS = 10_000;

@derive(Trace, Packed)
class Tree {
  left: Gc<Tree> | null = null;
  right: Gc<Tree> | null = null;
}

/**
 * A complete tree whose nodes were allocated in random order. Garbage lies before them, so all must move, and in a
 * sparse one between them too, so each moves by a distance of its own.
 */
function scatteredTree(heap: Heap, count: number, isSparse = false): Gc<Tree> {
  heap.alloc(new Tree());
  const nodes = heap.allocArrayWith(count, () => (isSparse && heap.alloc(new Tree()), heap.alloc(new Tree()))).value;
  const order = shuffledIndexes(count);
  for (let index = 1; index < count; index++) {
    nodes.get(order[(index - 1) >> 1]).value[index % 2 ? "left" : "right"] = nodes.get(order[index]);
  }
  return nodes.get(order[0]);
}

function size(tree: Gc<Tree> | null): number {
  return tree === null ? 0 : 1 + size(tree.value.left) + size(tree.value.right);
}

function timeYoungCollection(heap: Heap): number {
  scatteredTree(heap, YOUNG_SURVIVORS);
  const survivors = scatteredTree(heap, YOUNG_SURVIVORS);
  return heap.collectYoung(survivors).pauseMs / 1000;
}

const count = Number(process.argv[2]);
using heap = new Heap();
using tree = heap.root(scatteredTree(heap, count, process.argv[3] === "sparse"));
const [, full] = timed(() => heap.collect());
const young = Array.from({ length: YOUNG_COLLECTIONS }, () => timeYoungCollection(heap));
finish(size(tree.gc) / count, { seconds: full, laterSeconds: median(young) });
