import { deserialize, serialize } from "node:v8";
import { type Gc, Heap } from "derive-trace";
import { finish, timed } from "../contender.mjs";
import { classes, MILLION, type Node, packedSum, packedTree, type PlainNode, plainSum, plainTree } from "./trees.mjs";

if (process.argv[2] === "packed") {
  const source = new Heap();
  const bytes = source.snapshot(packedTree(source, 0, MILLION) as Gc<Node>);
  const [{ root }, seconds] = timed(() => Heap.restore<Node>(bytes, { classes }));
  finish(packedSum(root.gc), { seconds });
} else {
  const bytes = serialize(plainTree(0, MILLION));
  const [tree, seconds] = timed(() => deserialize(bytes) as PlainNode);
  finish(plainSum(tree), { seconds });
}
