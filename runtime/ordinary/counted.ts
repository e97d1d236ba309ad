import { BigMap, BigSet } from "../host/big-collections.js";

/** What a walk of this many bytes has met is remembered for the rest of the round. */
const HEAVY_BYTES = 4096;
const MOST_RECENT = 1024;
/** So many walks that do not look at the recent objects age them as one more does: they keep all that they lead to from the host. */
const WALKS_PER_OBJECT = 4;
/** V8's weak tables become very slow at a few million entries. */
const MOST_WEAK_IN_A_WALK = 1 << 16;

/**
 * The objects that have been counted in one round, which runs from a collection to the next. What several allocations share
 * is counted for the first alone. Between collections most new objects die young, so none is held on to for long.
 */
export class Counted {
  private isCollecting = true;
  private recent: BigSet<object> | undefined;
  private age = 0;
  /** Whether this walk has looked among the recent objects. */
  private wasAsked = false;
  private heavy: WeakSet<object> | undefined;
  private readonly met: object[] = [];

  constructor(
    private readonly round = 0,
    /** The round in which a collection last met each. Updating one table costs a third of filling a new one every time. */
    private survivors?: BigMap<object, number>,
  ) {}

  /** `round` is later than any before. */
  nextRound(round: number): Counted {
    return new Counted(round, this.survivors);
  }

  /** Ends the round's collection, and lets go of what that has not met. */
  sweep(): void {
    this.survivors?.deleteWhere((round) => round < this.round);
    this.isCollecting = false;
  }

  /** Returns whether the object is new. */
  add(value: object): boolean {
    if ((this.survivors?.get(value) ?? -1) >= this.round) return false;
    if (this.isCollecting) {
      (this.survivors ??= new BigMap()).set(value, this.round);
      return true;
    }
    this.wasAsked = true;
    if (this.heavy?.has(value) || !(this.recent ??= new BigSet()).add(value)) return false;
    if (this.met.length < MOST_WEAK_IN_A_WALK) this.met.push(value);
    return true;
  }

  /** Something small may be counted again after a while, which is a small error. */
  endWalk(bytes: number): void {
    const { met, recent } = this;
    if (recent === undefined) return;
    if (bytes > HEAVY_BYTES) {
      for (const value of met) {
        (this.heavy ??= new WeakSet()).add(value);
        recent.delete(value);
      }
    }
    this.age += this.wasAsked ? met.length * WALKS_PER_OBJECT : 1;
    this.wasAsked = false;
    if (met.length > 0) met.length = 0;
    if (this.age > MOST_RECENT * WALKS_PER_OBJECT) [this.recent, this.age] = [undefined, 0];
  }
}
