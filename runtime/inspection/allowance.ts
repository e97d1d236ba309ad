import { BigSet } from "../host/big-collections.js";

/** Enough for any heap that a person reads edge by edge. */
const FIRST_ALLOWANCE = 100_000;

/**
 * Keeps one inspection linear. Objects with no `Gc` of their own can be shared by any number of holders, and are gone
 * over again for each only while that has cost less than all the first visits.
 */
export class Allowance {
  private readonly visited = new Map<unknown, BigSet<object>>();
  private left = FIRST_ALLOWANCE;

  get isSpent(): boolean {
    return this.left <= 0;
  }

  /** Records a visit, and returns whether it is the first that was made in this `way`. */
  isFirstVisit(object: object, way?: unknown): boolean {
    let visited = this.visited.get(way);
    if (visited === undefined) this.visited.set(way, (visited = new BigSet()));
    return visited.add(object);
  }

  count(steps: number, wasFirstVisit: boolean): void {
    this.left += wasFirstVisit ? steps : -steps;
  }
}
