import type { Arena, Outside } from "../references/arena.js";
import { HandleTable } from "../references/handles.js";
import { OrdinaryRef, PackedRef, Placement, type Ref, type Tracer } from "../references/references.js";
import { kindOf } from "./kinds.js";
import { Ledger } from "./ledger.js";
import { SizeMeter } from "./meter.js";
import { Watched } from "./watched.js";

/** The ordinary objects of one heap, with no regard to hooks. There is no list of them: V8 would promote them all. */
export class OrdinarySpace implements Outside {
  readonly ledger: Ledger;
  readonly handles = new HandleTable();
  readonly watched = new Watched();
  meter = new SizeMeter();
  /** For objects with no tracer and no handle. */
  readonly placement: Placement;
  /** By the serial of each tracer's kind. */
  private readonly placements: (Placement | undefined)[] = [];

  constructor(readonly arena: Arena) {
    arena.outside = this;
    this.ledger = new Ledger(arena);
    this.placement = new Placement(arena);
    this.meter.sweep();
  }

  measure(value: unknown, tracer?: Tracer): number {
    return this.meter.measure(value, true, tracer);
  }

  /** `spareBytes` more must fit as well, or nothing is charged. */
  box<T>(value: T, bytes: number, tracer?: Tracer, spareBytes = 0): OrdinaryRef<T> {
    this.charge(bytes, spareBytes);
    const { arena } = this;
    const ref = new OrdinaryRef(tracer === undefined ? this.placement : this.placementFor(tracer), arena.epoch, value);
    arena.history?.noteOrdinary(ref);
    return ref;
  }

  charge(bytes: number, spareBytes: number): void {
    this.ledger.charge(bytes, spareBytes);
  }

  watch<T>(ref: Ref<T>): Ref<T> {
    return ref instanceof PackedRef ? ref.copy() : this.watched.add(ref);
  }

  /** For a message. Naming a field takes reflection, which the heap lends from the layer that has it. */
  pathTo: ((holder: object, held: object) => string | undefined) | undefined = undefined;

  placementFor(tracer: Tracer | undefined): Placement {
    if (tracer === undefined) return this.placement;
    return (this.placements[kindOf(tracer).serial] ??= new Placement(this.arena, tracer));
  }

  /** Call once the epoch has advanced. Forgets the dead, and takes the figure that `meter` found for the living. */
  sweep(meter: SizeMeter, liveBytes: number, isFull: boolean): void {
    this.meter = meter;
    meter.sweep();
    this.arena.setOutsideBytes(liveBytes + this.ledger.externalBytes);
    this.watched.sweep();
    if (isFull) this.handles.sweepAll();
    else this.handles.sweepYoung();
  }

  /** Call once the arena is closed. */
  close(): void {
    this.ledger.close();
    this.sweep(new SizeMeter(), 0, true);
  }
}
