// The two 64-bit words of counting, each of which changes in one atomic step.
//
//     hold:   holder (11 bits) | root (20) | step (33)
//     tally:  count (21 bits)  | hold (20) | that hold's step, its low 23 bits
//
// A hold's step only rises, and goes round the four phases. So no value of a hold ever comes twice.

export const enum Phase {
  Free,
  /** It has a holder and a root, and may or may not be counted yet. */
  Joining,
  Held,
  /** It may or may not be counted still. */
  Leaving,
}

/** As a holder: a ticket that nobody has claimed. Seats are numbered from 1. */
export const NOBODY = 0;
/** A hold that has got this far is never used again, so that its step does not wrap. */
export const LAST_STEP = 2 ** 33 - 4;

const STEP_MASK = (1n << 33n) - 1n;
const TALLIED_STEP_MASK = (1n << 23n) - 1n;
const INDEX_MASK = (1n << 20n) - 1n;

export function holdWord(holder: number, root: number, step: number): bigint {
  return (BigInt(holder * 2 ** 20 + root) << 33n) | BigInt(step);
}

export function holderIn(hold: bigint): number {
  return Number(hold >> 53n);
}

export function rootIn(hold: bigint): number {
  return Number((hold >> 33n) & INDEX_MASK);
}

export function stepIn(hold: bigint): number {
  return Number(hold & STEP_MASK);
}

export function phaseIn(hold: bigint): Phase {
  return Number(hold & 3n);
}

export function tallyWord(count: number, index: number, hold: bigint): bigint {
  return (BigInt(count * 2 ** 20 + index) << 23n) | (hold & TALLIED_STEP_MASK);
}

export function countIn(tally: bigint): number {
  return Number(tally >> 43n);
}

/** The index of the hold that last changed the count. */
export function lastHoldIn(tally: bigint): number {
  return Number((tally >> 23n) & INDEX_MASK);
}

/** Whether a hold is still at the step at which it changed the count. */
export function isAtTalliedStep(hold: bigint, tally: bigint): boolean {
  return (hold & 1n) === 1n && ((hold ^ tally) & TALLIED_STEP_MASK) === 0n;
}
