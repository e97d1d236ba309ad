import { finish } from "../contender.mjs";
import { churn } from "./schedule.mjs";

class Tree {
  constructor(
    readonly left: Tree | null,
    readonly right: Tree | null,
  ) {}
}

function build(depth: number): Tree {
  return depth === 0 ? new Tree(null, null) : new Tree(build(depth - 1), build(depth - 1));
}

function check(tree: Tree | null): number {
  return tree === null ? 0 : 1 + check(tree.left) + check(tree.right);
}

function run(maxDepth: number): number[] {
  const buildAndCheck = (depth: number): number => check(build(depth));
  const stretch = buildAndCheck(maxDepth + 1);
  const longLived = build(maxDepth);
  return [stretch, ...churn(maxDepth, buildAndCheck), check(longLived)];
}

finish(run(Number(process.argv[2])));
