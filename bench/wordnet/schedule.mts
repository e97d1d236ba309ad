import { readDatabase } from "../../examples/wordnet/database.js";
import { finish, timed } from "../contender.mjs";

const SEARCHES = 100_000;
const STEPS = 3;

/** For each synset, the positions of those that it points to. */
export function readTargets(): number[][] {
  const entries = readDatabase();
  const positions = new Map(entries.map((entry, position) => [entry, position]));
  return entries.map(({ pointers }) => pointers.map(({ target }) => positions.get(target) ?? 0));
}

/** Times depth-first searches of a few steps from synsets all over the graph. Each search has a mark of its own. */
export function timeSearches(synsets: number, search: (start: number, mark: number, steps: number) => number): void {
  const [found, seconds] = timed(() => {
    let sum = 0;
    for (let mark = 1; mark <= SEARCHES; mark++) sum += search((mark * 7919) % synsets, mark, STEPS);
    return sum;
  });
  finish(found, { seconds });
}
