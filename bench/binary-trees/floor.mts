// The cost of the trees alone: nodes of three words in one array, with no checks, freed by moving the top back.
import { finish } from "../contender.mjs";
import { churn } from "./schedule.mjs";

const NODE_WORDS = 3;
/** As much as the heap's young generation, so that both work in as much of the cache. */
const REUSED_WORDS = 2 ** 18;
const NONE = 0;

const maxDepth = Number(process.argv[2]);
const words = new Int32Array(NODE_WORDS * 2 ** (maxDepth + 2) + 2 * REUSED_WORDS);
const space = { top: 1 };

function node(left: number, right: number): number {
  const address = space.top;
  space.top = address + NODE_WORDS;
  words[address] = 1;
  words[address + 1] = left;
  words[address + 2] = right;
  return address;
}

function build(depth: number): number {
  return depth === 0 ? node(NONE, NONE) : node(build(depth - 1), build(depth - 1));
}

function check(tree: number): number {
  return tree === NONE ? 0 : 1 + check(words[tree + 1]) + check(words[tree + 2]);
}

const stretch = check(build(maxDepth + 1));
space.top = 1;
const longLived = build(maxDepth);
const kept = space.top;
const sums = churn(maxDepth, (depth) => {
  const sum = check(build(depth));
  if (space.top > kept + REUSED_WORDS) space.top = kept;
  return sum;
});
finish([stretch, ...sums, check(longLived)]);
