// How much work visitors have done in this thread, for pacing. Generated visitors skip what holds no reference without
// telling the collector, so the tests that they make count here too.

/** Not a variable, which visitors reach a little more slowly. */
const tally = { steps: 0 };

export function countSteps(count: number): void {
  tally.steps += count;
}

/** Returns the steps since the last call. */
export function takeSteps(): number {
  const taken = tally.steps;
  tally.steps = 0;
  return taken;
}
