import type { Adjust } from "../api/lifetimes.js";
import type { CollectionReport, HeapOptions } from "../api/options.js";
import { now } from "../host/clock.js";
import { hasStack, requireMargin, requireStack } from "../host/stack.js";
import type { Ledger } from "../ordinary/ledger.js";
import { takeSteps } from "../ordinary/steps.js";
import { Forwarding } from "../raw/forwarding.js";
import { corruption, verifySpace } from "../raw/verify.js";
import type { Arena } from "../references/arena.js";
import { home, leaveHome } from "../references/home.js";
import type { PackedRef } from "../references/references.js";
import { Cycle, type Kind, throwTogether } from "./cycle.js";
import { GrowthWatch } from "./growth-watch.js";
import { Limit } from "./limit.js";
import { merge } from "./merge.js";
import { Pacer } from "./pacer.js";
import { closeParts, type Parts } from "./parts.js";

/** Starts collections, one at a time, and reports on them. */
export class Collector {
  collections = 0;
  /** While user code runs inside a collection, asking for another does nothing, and closing waits for its end. */
  private isBusy = false;
  private isClosingDue = false;
  /** As of the last collection. */
  private packedObjects = 0;
  private ordinaryObjects = 0;
  private readonly arena: Arena;
  private readonly ledger: Ledger;
  private readonly pacer: Pacer;
  /** Made for a heap that has a limit. */
  private limit: Limit | undefined = undefined;
  private watch: GrowthWatch | undefined = undefined;

  constructor(
    private readonly parts: Parts,
    private readonly options: Readonly<HeapOptions>,
  ) {
    this.arena = parts.arena;
    this.ledger = parts.ordinary.ledger;
    this.pacer = new Pacer(parts, options.stress === true);
    this.watchIfLimited();
  }

  setMaxBytes(bytes: number): void {
    this.arena.requireOpen();
    requireMargin();
    this.arena.setMaxBytes(bytes);
    this.limit?.forget();
    this.watchIfLimited();
    this.pacer.afterChangeOfLimit();
  }

  /** For a safepoint that has reached the ledger's trigger, or the end of its countdown. */
  atSafepoint(keep: readonly unknown[]): void {
    const { arena, ledger, pacer } = this;
    arena.requireOpen();
    if (this.isBusy) return;
    if (arena.top < ledger.trigger) this.watch?.tick(keep);
    if (arena.top < ledger.trigger || arena.isClosed || pacer.tryWaiting()) return;
    // Near the end of the stack the collection waits, and leaves the overflow to the program's own code.
    if (!hasStack()) return pacer.postpone();
    const { kind } = this.collect(pacer.isFullDue ? "full" : "young", keep, false);
    if (kind === "young" && this.isOverLimit) this.collect("full", keep, false);
  }

  collect(kind: Kind, keep: readonly unknown[], wasRequested: boolean): CollectionReport {
    this.arena.requireOpen();
    if (this.isBusy) return this.report(kind, 0, 0);
    return this.exclusively(() => this.run(new Cycle(this.parts, kind, keep), wasRequested));
  }

  reallocate(source: Collector, keep: readonly unknown[]): Adjust {
    this.arena.requireOpen();
    source.arena.requireOpen();
    if (this.isBusy || source.isBusy)
      throw new Error("reallocate cannot be called from inside a collection of either heap.");
    return this.exclusively(() => source.exclusively(() => merge(source.parts, this.parts, keep)));
  }

  close(): void {
    if (this.arena.isClosed) return;
    this.isClosingDue = this.isBusy;
    if (this.isBusy) return;
    const errors: unknown[] = [];
    this.exclusively(() => {
      this.parts.lifetimes.weaks.clearAll();
      this.parts.lifetimes.duties.runAll(errors);
      closeParts(this.parts);
    });
    throwTogether(errors);
  }

  /** For reading the whole heap. That runs visitors, which must not move or free what is being read. */
  holdOff<T>(action: () => T): T {
    return this.isBusy ? action() : this.exclusively(action);
  }

  private get isOverLimit(): boolean {
    return this.arena.packedBytes + this.arena.outsideBytes > this.arena.maxBytes;
  }

  private watchIfLimited(): void {
    const isLimited = this.arena.maxBytes !== Infinity;
    if (isLimited) this.limit ??= new Limit();
    // Under stress every safepoint measures everything.
    this.ledger.isCounting = isLimited && !this.options.stress;
    this.ledger.countdown = 0;
    this.watch = this.ledger.isCounting ? new GrowthWatch(this.parts, (keep) => this.survey(keep)) : undefined;
  }

  private survey(keep: readonly unknown[]): number {
    const { arena, ledger } = this;
    const ordinaryBytes = this.exclusively(() => new Cycle(this.parts, "young", keep).survey());
    takeSteps();
    if (arena.isClosed) return 0;
    if (ordinaryBytes > ledger.ordinaryBytes) ledger.addGrowth(ordinaryBytes - ledger.ordinaryBytes);
    return arena.packedBytes + ledger.externalBytes + ordinaryBytes;
  }

  private exclusively<T>(action: () => T): T {
    requireStack();
    this.isBusy = true;
    try {
      return action();
    } finally {
      this.isBusy = false;
      if (this.isClosingDue) this.close();
    }
  }

  private run(cycle: Cycle, wasRequested: boolean): CollectionReport {
    const { arena, ledger, pacer, options } = this;
    const { kind, errors } = cycle;
    if (home.isContested) leaveHome();
    const start = now();
    const bytesBefore = ledger.usedBytes;
    if (options.stress) this.verify([]);
    pacer.beforeCollection();
    takeSteps();
    try {
      cycle.mark();
      cycle.runHooks();
    } catch (error) {
      cycle.abandon(error);
    }
    const { reached } = cycle;
    const oldTop = arena.top;
    const forwarding = Forwarding.plan(arena);
    this.noteInHistory(reached.epoch, forwarding);
    cycle.commit(forwarding);
    this.collections++;
    this.packedObjects = (kind === "full" ? 0 : this.packedObjects) + arena.marker.scanned;
    this.ordinaryObjects = reached.ordinaryCount;
    if (options.stress) {
      // An allocation that fails half-way then leaves nulls, so that garbage too can be verified.
      arena.words.fill(0, arena.top, oldTop);
      this.verify(reached.packedRefs);
    }
    const work = { references: reached.packedRefs.length + reached.ordinaryCount, steps: reached.steps + takeSteps() };
    if (kind === "full") pacer.afterFull(work, wasRequested);
    else pacer.afterYoung(work);
    const liveBytes = arena.packedBytes + arena.outsideBytes;
    // Only safepoints throw, so the next one must hear of it.
    if (this.isOverLimit && (kind === "young" || (wasRequested && !this.limit?.hasReported(liveBytes, arena.maxBytes))))
      ledger.trigger = 0;
    if (kind === "full" && wasRequested) this.limit?.notice(liveBytes, arena.maxBytes);
    this.watch?.afterCollection(liveBytes);

    const report = this.report(kind, Math.max(0, bytesBefore - ledger.usedBytes), now() - start);
    try {
      options.onCollect?.(report);
    } catch (error) {
      if (errors.length === 0) throw error;
      errors.push(error);
    }
    throwTogether(errors);
    if (kind === "full" && !wasRequested)
      this.limit?.enforce({ ...report, liveBytes, wasForced: !options.stress }, arena.maxBytes);
    return report;
  }

  /** Not from a method of the cycle: a stack trace keeps each frame's `this`, and so would keep all that the cycle met. */
  private noteInHistory(epoch: number, forwarding: Forwarding): void {
    const { arena } = this;
    const nameAt = (address: number): string => arena.types[arena.words[address]]?.name;
    arena.history?.noteCollection(epoch, nameAt, (address) => forwarding.find(address));
  }

  private report(kind: Kind, freedBytes: number, pauseMs: number): CollectionReport {
    return {
      kind,
      liveBytes: this.ledger.usedBytes,
      liveObjects: this.packedObjects + this.ordinaryObjects,
      freedBytes,
      pauseMs,
    };
  }

  private verify(refs: readonly PackedRef[]): void {
    const { arena } = this;
    const isObject = verifySpace(arena, (handle) => arena.outside.handles.isInUse(handle));
    const stray = refs.find((ref) => !isObject(ref.address));
    if (stray !== undefined) throw corruption(`a Gc holds the address ${stray.address}, where no object starts`);
  }
}
