import type { Binding } from "../abi/bare/region.js";
import { HandleTable } from "./handles.js";
import { Duties } from "../lifetimes/duties.js";
import type { Unfinished } from "../lifetimes/uninit.js";
import { Watched } from "../ordinary/watched.js";
import { WeakTable } from "../lifetimes/weak.js";
import type { PackedType } from "../packed/type.js";
import { Space } from "../raw/space.js";
import { PackedRef, Placement } from "./references.js";
import { RootSet } from "./root-set.js";
import type { Marking } from "../collector/reachability.js";
import { SizeMeter } from "../ordinary/size.js";
import type { Tracer } from "../ordinary/walker.js";

let nextSerial = 0;

/** The checked layer over a space: what references, views and the collector of one heap share. */
export class Arena extends Space {
  /** Given to new references. Those from earlier epochs are stale. */
  epoch = 0;
  /** References from earlier epochs may not be written through. It is `epoch`, except under a read guard. */
  writableFrom = 0;
  /** The epoch in which objects last moved, and the one in which old objects last did. Maps hash by address. */
  movedAt = 0;
  allMovedAt = 0;
  /** Arenas of one family see the same memory, and so can compare each other's references. */
  family: object = this;
  /** A safepoint collects once `top` reaches this. Ordinary allocation lowers it, so one compare serves both. */
  trigger = 0;
  /** An allocation has been refused since the last full collection. */
  hasRunOut = false;
  /**
   * The last collection found a large heap with no limit and no object whose death matters. Unless there are packed
   * objects, the next can only bring the figures up to date: the host frees ordinary garbage by itself.
   */
  isLeftToHost = false;
  /** The part of `outsideBytes` that cleaners and adopted objects have declared. */
  externalBytes = 0;
  /** As of the last collection. */
  liveObjects = 0;
  meter = new SizeMeter();

  /** For ordinary objects with no tracer and no handle. */
  readonly placement: Placement = new Placement(this);
  private placements: WeakMap<Tracer, Placement> | undefined;

  readonly roots = new RootSet(this);
  readonly handles = new HandleTable();
  readonly watched = new Watched();
  readonly weaks = new WeakTable();
  readonly duties = new Duties();
  readonly unfinished = new Set<Unfinished<unknown, never>>();
  /** By header, beside `layouts`. */
  readonly types: PackedType[] = [];
  /** The `open` of each type, one load nearer. */
  readonly openers: PackedType["open"][] = [];
  /** By optimised function or loop. */
  readonly bindings: (Binding | undefined)[] = [];
  readonly serial: number = nextSerial++;
  /** Headers are local to a heap, so that no global table keeps every class alive. */
  private readonly headers = new Map<PackedType, number>();
  private lastStamp = 0;
  private oldPackedObjects = 0;

  get ordinaryBytes(): number {
    return this.outsideBytes - this.externalBytes;
  }

  get whyStale(): string {
    if (this.isClosed) return "its heap is closed.";
    return (
      "a collection ran and did not trace it. Root it, pass it to the call that collects, or read it again from a " +
      "root. A view of a packed object goes stale in the same way."
    );
  }

  get usedBytes(): number {
    return this.packedBytes + this.ordinaryBytes;
  }

  headerOf(type: PackedType): number {
    return type.lastArena === this.serial ? type.lastHeader : this.lookUp(type);
  }

  /**
   * Allocates an object of fixed size, for the caller to fill. If filling throws, the object is garbage, and the
   * collector never reads garbage. This is `allocate` and `headerOf` with one test for both slow paths.
   */
  reserve(type: PackedType): PackedRef {
    const address = this.top;
    const top = address + type.words;
    if (top > this.end || type.lastArena !== this.serial) this.prepareFor(type);
    this.top = top;
    this.words[address] = type.lastHeader;
    return new PackedRef(this, this.epoch, address);
  }

  placementFor(tracer: Tracer | undefined): Placement {
    if (tracer === undefined) return this.placement;
    let placement = (this.placements ??= new WeakMap()).get(tracer);
    if (placement === undefined) this.placements.set(tracer, (placement = new Placement(this, tracer)));
    return placement;
  }

  /** Counts memory that an ordinary object holds, unless it and `spareBytes` more would pass the limit. */
  charge(bytes: number, spareBytes: number): void {
    this.requireOpen();
    this.requireRoom(bytes + spareBytes);
    this.setOutsideBytes(this.outsideBytes + bytes);
    this.hasten(bytes);
  }

  /** The caller has made sure of the room. */
  chargeExternal(bytes: number): void {
    this.externalBytes += bytes;
    this.setOutsideBytes(this.outsideBytes + bytes);
    this.hasten(bytes);
  }

  releaseExternal(bytes: number): void {
    this.externalBytes -= bytes;
    this.setOutsideBytes(this.outsideBytes - bytes);
  }

  /** Brings the next collection nearer, as if `bytes` had been allocated in linear memory. */
  hasten(bytes: number): void {
    this.trigger = Math.max(0, this.trigger - Math.ceil(bytes / 4)) | 0;
  }

  override requireRoom(bytes: number): void {
    // Whoever catches the error will expect the next safepoint to do all that it can.
    if (this.packedBytes + this.outsideBytes + bytes > this.maxBytes) {
      this.trigger = 0;
      this.hasRunOut = true;
    }
    super.requireRoom(bytes);
  }

  /** An epoch that no reference has, not even one stamped by an abandoned collection. */
  freshEpoch(): number {
    return ++this.lastStamp;
  }

  /** After compaction. Makes every reference stale that the marking did not stamp, and forgets their objects. */
  endCollection(marking: Marking, isFull: boolean): void {
    this.epoch = this.writableFrom = this.movedAt = marking.epoch;
    this.meter = marking.meter;
    this.meter.sweep();
    this.setOutsideBytes(marking.ordinaryBytes + this.externalBytes);
    this.oldPackedObjects = (isFull ? 0 : this.oldPackedObjects) + this.marker.scanned;
    this.liveObjects = this.oldPackedObjects + marking.ordinaryCount;
    this.watched.sweep();
    if (this.unfinished.size > 0) this.unfinished.clear();
    if (!isFull) return this.handles.sweepYoung();
    this.handles.sweepAll();
    this.allMovedAt = this.epoch;
    this.hasRunOut = false;
  }

  override close(): void {
    super.close();
    this.isLeftToHost = false;
    this.trigger = this.externalBytes = 0;
    this.epoch = this.writableFrom = this.freshEpoch();
    this.meter = new SizeMeter();
    this.roots.releaseAll();
    this.weaks.clearAll();
    this.watched.sweep();
    this.unfinished.clear();
    this.handles.clear();
  }

  private prepareFor(type: PackedType): void {
    if (this.top + type.words > this.end) this.ensureRoom(type.words);
    this.headerOf(type);
  }

  /** Returns the type's new header. */
  protected register(type: PackedType): number {
    this.headers.set(type, this.types.length);
    this.layouts.push(type.layout);
    this.openers.push(type.open);
    return this.types.push(type) - 1;
  }

  private lookUp(type: PackedType): number {
    type.lastHeader = this.headers.get(type) ?? this.register(type);
    type.lastArena = this.serial;
    return type.lastHeader;
  }
}
