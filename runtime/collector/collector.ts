import type { Arena } from "../references/arena.js";
import { Collection, type Kind, throwTogether } from "./cycle.js";
import type { Adjust } from "../api/lifetimes.js";
import { merge } from "./merge.js";
import type { CollectionReport, HeapOptions } from "../api/options.js";
import { Pacer } from "./pacer.js";
import { Forwarding } from "../raw/forwarding.js";
import { corruption, verifySpace } from "../raw/verify.js";
import type { PackedRef } from "../references/references.js";

declare const performance: { now(): number };

/** Starts collections, one at a time, and reports on them. */
export class Collector {
  collections = 0;
  /** While user code runs inside a collection, asking for another does nothing, and closing waits for its end. */
  private isBusy = false;
  private isClosingDue = false;
  private readonly pacer: Pacer;

  constructor(
    private readonly arena: Arena,
    private readonly options: Readonly<HeapOptions>,
  ) {
    this.pacer = new Pacer(arena, options.stress === true);
  }

  collectDue(keep: readonly unknown[]): void {
    this.collect(this.pacer.isFullDue ? "full" : "young", keep, false);
  }

  collect(kind: Kind, keep: readonly unknown[], wasRequested: boolean): CollectionReport {
    this.arena.requireOpen();
    if (this.isBusy) return this.report(kind, 0, 0);
    return this.exclusively(() => this.run(new Collection(this.arena, kind, keep), wasRequested));
  }

  reallocate(source: Collector, keep: readonly unknown[]): Adjust {
    this.arena.requireOpen();
    source.arena.requireOpen();
    if (this.isBusy || source.isBusy)
      throw new Error("reallocate cannot be called from inside a collection of either heap.");
    return this.exclusively(() => source.exclusively(() => merge(source.arena, this.arena, keep)));
  }

  close(): void {
    if (this.arena.isClosed) return;
    this.isClosingDue = this.isBusy;
    if (this.isBusy) return;
    const errors: unknown[] = [];
    this.exclusively(() => {
      this.arena.weaks.clearAll();
      this.arena.duties.runAll(errors);
      this.arena.close();
    });
    throwTogether(errors);
  }

  private exclusively<T>(action: () => T): T {
    this.isBusy = true;
    try {
      return action();
    } finally {
      this.isBusy = false;
      if (this.isClosingDue) this.close();
    }
  }

  private run(collection: Collection, wasRequested: boolean): CollectionReport {
    const { arena, pacer, options } = this;
    const { kind, marking, errors } = collection;
    const start = performance.now();
    const bytesBefore = arena.usedBytes;
    if (options.stress) this.verify([]);
    pacer.beforeCollection();
    try {
      collection.mark();
      collection.runHooks();
    } catch (error) {
      collection.abandon(error);
    }
    const oldTop = arena.top;
    collection.commit(Forwarding.plan(arena));
    this.collections++;
    if (options.stress) {
      // An allocation that fails half-way then leaves nulls, so that garbage too can be verified.
      arena.words.fill(0, arena.top, oldTop);
      this.verify(marking.packedRefs);
    }
    const tracedReferences = marking.packedRefs.length + marking.ordinaryCount;
    if (kind === "full") pacer.afterFull(tracedReferences, wasRequested);
    else pacer.afterYoung(tracedReferences);

    const report = this.report(kind, Math.max(0, bytesBefore - arena.usedBytes), performance.now() - start);
    try {
      options.onCollect?.(report);
    } catch (error) {
      if (errors.length === 0) throw error;
      errors.push(error);
    }
    throwTogether(errors);
    return report;
  }

  private report(kind: Kind, freedBytes: number, pauseMs: number): CollectionReport {
    return { kind, liveBytes: this.arena.usedBytes, liveObjects: this.arena.liveObjects, freedBytes, pauseMs };
  }

  private verify(refs: readonly PackedRef[]): void {
    const { arena } = this;
    const isObject = verifySpace(arena, (handle) => arena.handles.isInUse(handle));
    const stray = refs.find((ref) => !isObject(ref.address));
    if (stray !== undefined) throw corruption(`a Gc holds the address ${stray.address}, where no object starts`);
  }
}
