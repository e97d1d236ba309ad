import type { Arena } from "../arena.js";
import { describe } from "../arguments.js";
import { StaleReferenceError, WrongHeapError } from "../errors.js";
import type { Gc } from "../gc.js";
import { OrdinaryRef, PackedRef, type Ref } from "../references.js";
import { traceByShape } from "./reflect.js";
import { estimateBytes } from "./size.js";
import { Walker } from "./walker.js";

/**
 * The marking of one collection, over both kinds of object. An ordinary object is marked by stamping its reference
 * with `epoch`. Nothing here frees or moves, so a marking can be dropped at any point.
 */
export class Marking extends Walker {
  readonly epoch: number;
  /** To be given their new addresses. */
  readonly packedRefs: PackedRef[] = [];
  readonly ordinaryRefs: OrdinaryRef[] = [];
  ordinaryBytes = 0;
  private traced = 0;
  /** The allocation being traced, for messages. */
  private holder: OrdinaryRef | undefined;

  constructor(private readonly arena: Arena) {
    super();
    this.epoch = arena.freshEpoch();
  }

  edge(target: Gc<unknown> | null | undefined): void {
    if (target instanceof OrdinaryRef) {
      if (this.stamp(target)) this.ordinaryRefs.push(target);
    } else if (target instanceof PackedRef) {
      if (!this.stamp(target)) return;
      this.packedRefs.push(target);
      this.arena.marker.mark(target.address);
    } else if (target !== null && target !== undefined) {
      // A cast put something else in a field of type Gc, most likely `other.value` for `other`.
      this.visit(target);
    }
  }

  /** Marks all that is reachable from what has been marked. */
  drain(): void {
    const { marker, handles } = this.arena;
    do {
      this.traceOrdinary();
      marker.drain();
      while (marker.handles.length > 0) this.edge(handles.get(marker.handles.pop()));
    } while (this.traced < this.ordinaryRefs.length);
  }

  private traceOrdinary(): void {
    this.traceWaiting();
    while (this.traced < this.ordinaryRefs.length) {
      const { target, tracer } = (this.holder = this.ordinaryRefs[this.traced++]);
      this.ordinaryBytes += estimateBytes(target);
      if (target instanceof OrdinaryRef || target instanceof PackedRef) this.edge(target);
      else if (typeof target === "object" && target !== null) traceByShape(target, this, tracer);
      this.traceWaiting();
    }
    this.holder = undefined;
  }

  /** Returns whether this is the first visit. A stale reference is never stamped: that would bring it back. */
  private stamp(ref: Ref): boolean {
    if (ref.arena !== this.arena || ref.epoch < this.arena.epoch) this.refuse(ref);
    if (ref.epoch === this.epoch) return false;
    ref.epoch = this.epoch;
    return true;
  }

  private refuse(ref: Ref): never {
    const place = this.holder === undefined ? "the keep arguments" : describe(this.holder.target);
    const outcome = "The collection was abandoned, and nothing was freed.";
    if (ref.isValid) throw new WrongHeapError(`Found a Gc from another heap in ${place}. ${outcome}`);
    throw new StaleReferenceError(`Found a stale Gc in ${place}: an earlier collection did not trace it. ${outcome}`);
  }
}
