import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import type { Block, FlowGraph } from "../flow/graph.js";
import type { Lowered } from "../flow/lower.js";
import { State } from "./state.js";
import type { Tracker } from "./tracker.js";
import { Transfer } from "./transfer.js";

/** Joins only lose facts, so a loop settles in a few turns, and the loop round it in one more. This bounds the few. */
const SPARE_TURNS = 30;

/** Carries the facts through a function until its loops settle. Returns the state in which it ends. */
export function solve(tracker: Tracker, { blocks, bodyStart }: Lowered, enterBody: () => void): State | undefined {
  const transfer = new Transfer(tracker, blocks);
  const entry = tracker.state;
  const onward = successorsIn(tracker.host, blocks);
  /** What has come round to each loop's head, in all turns so far. */
  const heads = new Map<Block, State | undefined>();
  const mostTurns = SPARE_TURNS + blocks.filter(({ isLoopHead }) => isLoopHead).length;
  let exit: State | undefined;
  for (let turn = 0, isSettled = false; !isSettled && turn < mostTurns; turn++) {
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
      const { steps, handler, isLoopHead } = block;
      passed.add(block);
      if (isLoopHead) heads.set(block, State.join(heads.get(block), arriving.get(block)));
      tracker.state = isLoopHead ? heads.get(block)?.copy() : arriving.get(block);
      tracker.onThrow = (state) => handler && send(handler, state);
      if (block === blocks[bodyStart]) enterBody();
      for (const step of steps) {
        if (tracker.state !== undefined) transfer.apply(step);
        if (step.op === "exit") exit = State.join(exit, tracker.state);
      }
      for (const next of onward(block)) send(next, tracker.state);
    }
  }
  return exit;
}

/** Released programs were checked as if a `switch` ran all its tests before any clause, and must go on building. */
function successorsIn(host: TypeScript, blocks: FlowGraph): (block: Block) => readonly Block[] {
  const changed = new Map<Block, readonly Block[]>();
  const matched = new Map<ts.Node, Block[]>();
  for (const block of blocks) {
    const test = block.steps.at(-1)?.node;
    const [clause, otherwise] = block.successors;
    if (!test || !host.isCaseClause(test) || !clause || !otherwise) continue;
    const clauses = memo(matched, test.parent, () => []);
    clauses.push(clause);
    const isLast = test.parent.clauses.findLast(host.isCaseClause) === test;
    changed.set(block, isLast ? [...clauses.splice(0), otherwise] : [otherwise]);
  }
  return (block) => changed.get(block) ?? block.successors;
}
