import type { Block, FlowGraph, Step } from "./graph.js";

/** A set of values, one bit each. */
export type Bits = bigint;

/** What a step does to a set that flows through it. */
export type Transfer = (step: Step, bits: Bits) => Bits;

/** Numbers values as they are met, so that sets of them are cheap to join and compare. */
export class Numbering<T> {
  readonly values: T[] = [];
  private readonly bits = new Map<T, Bits>();

  bitOf(value: T): Bits {
    let bit = this.bits.get(value);
    if (bit === undefined) this.bits.set(value, (bit = 1n << BigInt(this.values.push(value) - 1)));
    return bit;
  }

  valuesIn(bits: Bits): T[] {
    const digits = bits === 0n ? "" : bits.toString(2);
    const found: T[] = [];
    for (let at = digits.indexOf("1"); at >= 0; at = digits.indexOf("1", at + 1))
      found.push(this.values[digits.length - 1 - at] as T);
    return found.reverse();
  }
}

/**
 * Solves a question about what may happen later, such as liveness. Returns the set that holds just after each step, whether
 * the step completes or throws. An empty set is left out.
 */
export function solveBackward(graph: FlowGraph, transfer: Transfer): Map<Step, Bits> {
  const atStart = new Map<Block | undefined, Bits>();
  const after = new Map<Step, Bits>();
  const hasLoop = graph.some(({ isLoopHead }) => isLoopHead);
  const reversed = graph.toReversed();
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (const block of reversed) {
      const ifThrown = atStart.get(block.handler) ?? 0n;
      let bits = block.successors.reduce((all, next) => all | (atStart.get(next) ?? 0n), 0n);
      for (let index = block.steps.length - 1; index >= 0; index--) {
        const step = block.steps[index] as Step;
        if (ifThrown !== 0n) bits |= ifThrown;
        if (bits !== 0n) after.set(step, bits);
        bits = transfer(step, bits);
      }
      if (block.steps.length > 0) bits |= ifThrown;
      hasChanged ||= hasLoop && bits !== (atStart.get(block) ?? 0n);
      atStart.set(block, bits);
    }
  }
  return after;
}

/** Solves a question about what may have happened before. Returns the set just before each step that can be reached. */
export function solveForward(graph: FlowGraph, atEntry: Bits, transfer: Transfer): Map<Step, Bits> {
  const atStart = new Map<Block | undefined, Bits>([[graph[0], atEntry]]);
  const before = new Map<Step, Bits>();
  let hasChanged = true;
  const reach = (block: Block | undefined, bits: Bits): void => {
    const known = atStart.get(block);
    if (block === undefined || (known !== undefined && (known | bits) === known)) return;
    hasChanged ||= block.isLoopHead && known !== undefined;
    atStart.set(block, (known ?? 0n) | bits);
  };
  while (hasChanged) {
    hasChanged = false;
    for (const block of graph) {
      let bits = atStart.get(block);
      if (bits === undefined) continue;
      for (const step of block.steps) {
        before.set(step, bits);
        reach(block.handler, bits);
        bits = transfer(step, bits);
      }
      for (const next of block.successors) reach(next, bits);
    }
  }
  return before;
}
