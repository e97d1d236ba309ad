import { finish, timed } from "../contender.mjs";
import { shuffledIndexes } from "../random.mjs";

class Tree {
  left: Tree | null = null;
  right: Tree | null = null;
}

/** A complete tree whose nodes were allocated in random order, and are old before they are linked. */
function scatteredTree(count: number): Tree {
  const nodes = Array.from({ length: count }, () => new Tree());
  gc?.();
  const order = shuffledIndexes(count);
  for (let index = 1; index < count; index++) {
    nodes[order[(index - 1) >> 1]][index % 2 ? "left" : "right"] = nodes[order[index]];
  }
  return nodes[order[0]];
}

function size(tree: Tree | null): number {
  return tree === null ? 0 : 1 + size(tree.left) + size(tree.right);
}

const count = Number(process.argv[2]);
const tree = scatteredTree(count);
const [, seconds] = timed(() => gc?.());
finish(size(tree) / count, { seconds });
