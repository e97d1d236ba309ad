import type { Block } from "../flow/graph.js";
import type { Lowered } from "../flow/lower.js";
import { State } from "./state.js";
import type { Tracker } from "./tracker.js";
import { Transfer } from "./transfer.js";

/** Joins only lose facts, so loops settle in a few turns. This bounds any that would not. */
const MOST_TURNS = 30;

/** Carries the facts through a function until its loops settle. Returns the state in which it ends. */
export function solve(tracker: Tracker, { blocks, bodyStart }: Lowered, enterBody: () => void): State | undefined {
  const transfer = new Transfer(tracker, blocks);
  const entry = tracker.state;
  /** What has come round to each loop's head, in all turns so far. */
  const heads = new Map<Block, State | undefined>();
  let exit: State | undefined;
  for (let turn = 0, isSettled = false; !isSettled && turn < MOST_TURNS; turn++) {
    const arriving = new Map<Block | undefined, State | undefined>([[blocks[0], entry?.copy()]]);
    const passed = new Set<Block>();
    const send = (block: Block, state: State | undefined): void => {
      if (!passed.has(block)) return void arriving.set(block, State.join(arriving.get(block), state));
      const earlier = heads.get(block);
      heads.set(block, State.join(earlier, state));
      isSettled &&= earlier === undefined || heads.get(block)?.matches(earlier) === true;
    };
    [isSettled, exit] = [true, undefined];
    tracker.findings.clear();
    for (const block of blocks) {
      const { steps, successors, handler, isLoopHead } = block;
      passed.add(block);
      if (isLoopHead) heads.set(block, State.join(heads.get(block), arriving.get(block)));
      tracker.state = isLoopHead ? heads.get(block)?.copy() : arriving.get(block);
      tracker.onThrow = (state) => handler && send(handler, state);
      if (block === blocks[bodyStart]) enterBody();
      for (const step of steps) {
        if (tracker.state !== undefined) transfer.apply(step);
        if (step.op === "exit") exit = State.join(exit, tracker.state);
      }
      for (const next of successors) send(next, tracker.state);
    }
  }
  return exit;
}
