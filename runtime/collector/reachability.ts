import { describe } from "../api/arguments.js";
import { StaleReferenceError, WrongHeapError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { traceByShape } from "../ordinary/reflect.js";
import type { SizeMeter } from "../ordinary/meter.js";
import { Walker } from "../ordinary/walker.js";
import { Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";
import type { Marks } from "../references/marks.js";
import { isObject, OrdinaryRef, PackedRef, type Ref, type Tracer } from "../references/references.js";
import { Ephemerons } from "./ephemerons.js";

export const ABANDONED = "The collection was abandoned, and nothing was freed.";

const MANY_STEPS = 256;

/**
 * Finds what is reachable, over both kinds of object. An ordinary object is marked by stamping its reference with
 * `epoch`. Marks are only ever added, and nothing here frees or moves, so the search can be dropped at any point.
 */
export class Reachability extends Walker implements Marks {
  readonly epoch: number;
  /** To be given their new addresses. */
  readonly packedRefs: PackedRef[] = [];
  /** Listed only for hooks and merges, which go over them again. */
  readonly ordinaryRefs: OrdinaryRef[] = [];
  ordinaryCount = 0;
  readonly ephemerons: Ephemerons;
  readonly meter: SizeMeter;
  ordinaryBytes = 0;
  private readonly arena: Arena;
  /** A stack: depth first is the order in which most graphs were allocated. */
  private readonly untraced: OrdinaryRef[] = [];
  private needsRetracing = false;
  /** The targets that were costly to trace, and how each was traced. Any number of references may have one. */
  private large: Map<object, Tracer> | undefined;
  /** The allocation being traced, for messages. */
  private holder: OrdinaryRef | undefined;

  constructor(
    private readonly ordinary: OrdinarySpace,
    private readonly listsOrdinary: boolean = false,
    /** The heap that the marked objects are about to join, whose references are therefore in order. */
    private readonly destination?: Arena,
  ) {
    super();
    const arena = (this.arena = ordinary.arena);
    this.epoch = arena.freshEpoch();
    this.meter = ordinary.meter.nextRound(this.epoch);
    this.ephemerons = new Ephemerons(arena, (pointer) =>
      pointer > 0 ? arena.marker.isMarked(pointer) : this.isMarked(ordinary.handles.get(pointer)),
    );
  }

  edge(target: Gc<unknown> | null | undefined): void {
    this.steps++;
    if (target instanceof OrdinaryRef) {
      if (!this.isUnvisited(target)) return;
      this.untraced.push(target);
      target.epoch = this.epoch;
    } else if (target instanceof PackedRef) {
      if (!this.isUnvisited(target)) return;
      this.arena.marker.mark(target.address);
      this.packedRefs.push(target);
      // No call from here on: a visitor may catch an overflow and carry on.
      target.epoch = this.epoch;
    } else if (target !== null && target !== undefined) {
      // A cast put something else in a field of type Gc, most likely `other.value` for `other`.
      this.visit(target);
    }
  }

  isMarked(ref: Ref): boolean {
    return ref instanceof PackedRef ? this.arena.marker.isMarked(ref.address) : ref.epoch === this.epoch;
  }

  /** Marks all that is reachable from what has been marked. */
  drain(): void {
    const { marker } = this.arena;
    const { handles } = this.ordinary;
    do {
      this.traceOrdinary();
      marker.drain();
      this.ephemerons.advance();
      while (marker.handles.length > 0) this.edge(handles.get(marker.handles.pop()));
    } while (this.untraced.length > 0 || !marker.isDrained);
  }

  /** After hooks have run. The barrier saw what they stored in packed objects, but none sees into ordinary ones. */
  forgetOrdinaryContents(): void {
    this.needsRetracing = true;
    this.large = undefined;
    this.forgetSeen();
  }

  protected override meet(value: object): void {
    const { watched } = this.ordinary;
    if (watched.mayHaveAny) this.edge(watched.find(value));
  }

  private traceOrdinary(): void {
    this.traceWaiting();
    if (this.needsRetracing) {
      this.needsRetracing = false;
      for (const ref of this.ordinaryRefs) this.traceTargetOf(ref);
    }
    for (let ref = this.untraced.pop(); ref !== undefined; ref = this.untraced.pop()) {
      this.ordinaryCount++;
      this.ordinaryBytes += this.meter.measure(ref.target, false, ref.placement.tracer);
      if (this.listsOrdinary) this.ordinaryRefs.push(ref);
      this.traceTargetOf(ref);
    }
    this.holder = undefined;
  }

  private traceTargetOf(ref: OrdinaryRef): void {
    const { target, placement } = (this.holder = ref);
    const { tracer, handle } = placement;
    if (handle !== Word.Null) this.ephemerons.wake(handle);
    const aliases = this.ordinary.watched.aliasesOf(ref);
    if (aliases !== undefined) for (const alias of aliases) this.edge(alias);
    if (!isObject(target)) return;
    this.meet(target);
    if (target instanceof OrdinaryRef || target instanceof PackedRef) {
      this.edge(target);
    } else if (typeof target === "function") {
      this.visit(target);
      this.traceWaiting();
    } else if (this.large?.get(target) !== (tracer ?? traceByShape)) {
      const { steps } = this;
      traceByShape(target, this, tracer);
      if (this.steps - steps > MANY_STEPS) (this.large ??= new Map()).set(target, tracer ?? traceByShape);
      this.traceWaiting();
    }
  }

  /** A stale reference is never stamped: that would bring it back. */
  private isUnvisited(ref: Ref): boolean {
    if (ref.arena !== this.arena || ref.epoch < this.arena.epoch) return this.refuse(ref);
    return ref.epoch !== this.epoch;
  }

  private refuse(ref: Ref): false {
    if (this.isLenient || (ref.arena === this.destination && ref.isValid)) return false;
    const place = this.placeOf(ref);
    if (ref.isValid) throw new WrongHeapError(`Found a Gc from another heap in ${place}. ${ABANDONED}`);
    throw new StaleReferenceError(
      `Found a stale Gc in ${place}: an earlier collection did not trace it. ${ABANDONED}${ref.arena.history?.tell(ref) ?? ""}`,
    );
  }

  private placeOf(ref: Ref): string {
    if (this.holder === undefined) return "the keep arguments";
    const { target } = this.holder;
    const path = isObject(target) ? this.ordinary.pathTo?.(target, ref) : undefined;
    return path === undefined ? describe(target) : `${describe(target)}, at ${path}`;
  }
}
