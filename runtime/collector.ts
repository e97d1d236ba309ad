import type { Arena } from "./arena.js";
import type { CollectionReport, HeapOptions } from "./options.js";
import { Pacer } from "./pacer.js";
import { Compactor } from "./raw/compactor.js";
import { corruption, verifySpace } from "./raw/verify.js";
import type { RootSet } from "./root-set.js";
import { Marking } from "./tracing/marking.js";

declare const performance: { now(): number };

type Kind = CollectionReport["kind"];

/** Runs collections. Until `commit` nothing is freed, moved or made stale, so an error before it loses nothing. */
export class Collector {
  collections = 0;
  /** While user code runs inside a collection, asking for another does nothing. */
  isBusy = false;
  private oldPackedObjects = 0;
  private liveObjects = 0;
  private readonly pacer: Pacer;

  constructor(
    private readonly arena: Arena,
    private readonly rootSet: RootSet,
    private readonly options: Readonly<HeapOptions>,
  ) {
    this.pacer = new Pacer(arena, options.stress === true);
  }

  get usedBytes(): number {
    return this.arena.packedBytes + this.arena.outsideBytes;
  }

  collectDue(keep: readonly unknown[]): void {
    this.run(this.pacer.isFullDue ? "full" : "young", keep, false);
  }

  collect(kind: Kind, keep: readonly unknown[]): CollectionReport {
    return this.run(kind, keep, true);
  }

  private run(kind: Kind, keep: readonly unknown[], wasRequested: boolean): CollectionReport {
    this.arena.requireOpen();
    if (this.isBusy)
      return { kind, liveBytes: this.usedBytes, liveObjects: this.liveObjects, freedBytes: 0, pauseMs: 0 };
    this.isBusy = true;
    try {
      const start = performance.now();
      const bytesBefore = this.usedBytes;
      const marking = this.mark(kind, keep);
      this.pacer.beforeCollection();
      this.commit(kind, marking);
      if (this.options.stress) this.verify(marking);
      const tracedReferences = marking.packedRefs.length + marking.ordinaryRefs.length;
      if (kind === "full") this.pacer.afterFull(tracedReferences, wasRequested);
      else this.pacer.afterYoung(tracedReferences);

      const liveBytes = this.usedBytes;
      const freedBytes = Math.max(0, bytesBefore - liveBytes);
      const report = { kind, liveBytes, liveObjects: this.liveObjects, freedBytes, pauseMs: performance.now() - start };
      this.options.onCollect?.(report);
      return report;
    } finally {
      this.isBusy = false;
    }
  }

  private mark(kind: Kind, keep: readonly unknown[]): Marking {
    const { marker, handles } = this.arena;
    const marking = new Marking(this.arena);
    try {
      if (kind === "full") {
        marker.startFull();
      } else {
        marker.startYoung();
        for (const ref of handles.old) marking.edge(ref);
      }
      for (const root of this.rootSet.roots) marking.edge(root.gc);
      for (const value of keep) marking.visit(value);
      marking.drain();
      return marking;
    } catch (error) {
      marker.finish();
      throw error;
    }
  }

  private commit(kind: Kind, marking: Marking): void {
    const { arena } = this;
    const compactor = new Compactor(arena);
    for (const ref of marking.packedRefs) ref.address = compactor.forward(ref.address);
    compactor.slide();
    arena.advanceTo(marking.epoch);
    arena.setOutsideBytes(marking.ordinaryBytes);
    if (kind === "full") {
      arena.lastFullEpoch = marking.epoch;
      arena.handles.sweepAll();
    } else {
      arena.handles.sweepYoung();
    }
    this.oldPackedObjects = (kind === "full" ? 0 : this.oldPackedObjects) + arena.marker.scanned;
    this.liveObjects = this.oldPackedObjects + marking.ordinaryRefs.length;
    this.collections++;
  }

  private verify(marking: Marking): void {
    const { arena } = this;
    const isObject = verifySpace(arena, (handle) => arena.handles.isInUse(handle));
    const stray = marking.packedRefs.find((ref) => !isObject(ref.address));
    if (stray !== undefined) throw corruption(`a Gc holds the address ${stray.address}, where no object starts`);
  }
}
