import { DUTY_BYTES } from "../lifetimes/duties.js";
import type { Ledger } from "../ordinary/ledger.js";
import { KEPT_WORDS, MAX_WORDS } from "../raw/memory.js";
import type { Arena } from "../references/arena.js";
import type { Parts } from "./parts.js";

/** Small enough to stay in the second-level cache. */
const YOUNG_BYTES = 1 << 20;
/**
 * A heap that is quick to collect does so after this many new duties. Until then the host cannot free their objects, and
 * copies them at each of its own young collections. Any later, they would also have left the cache.
 */
const YOUNG_DUTIES = 256;
/** What tracing one reference outside linear memory is worth, in bytes of allocation. */
const BYTES_PER_TRACED_REFERENCE = 32;
/** The same for one step of a visitor: a field, an element or a root, whatever it held. */
const BYTES_PER_STEP = 8;
/** A safepoint that lacks the stack to collect tries again after this much more. */
const POSTPONED_WORDS = 1 << 12;
const SMALLEST_FULL_THRESHOLD = 4 << 20;
/** Old garbage is found at last, even if nothing more is promoted, after this many heaps' worth of allocation. */
const TURNOVER = 32;
const HIGH_SURVIVAL = 0.9;
/** The host frees an ordinary object that the heap has no record of, so this many times more of those can wait. */
const PATIENCE = 8;

/** What a collection did outside linear memory, where the next must do it all again. */
export interface Work {
  readonly references: number;
  readonly steps: number;
}

/** Decides when to collect, which generation, and when to give memory back. */
export class Pacer {
  private readonly arena: Arena;
  private readonly ledger: Ledger;
  private bytesAfterLast = 0;
  private bytesAfterFull = 0;
  private allocatedSinceFull = 0;
  /** The highest `top` since the last full collection. */
  private highestTop = 0;
  private allocatedSinceLast = 0;
  /** The last young collection freed next to nothing, so there are no more of them until a full one has run. */
  private isSkippingYoung = false;
  /** As of the last collection. */
  private work: Work = { references: 0, steps: 0 };
  private outsideAfterLast = 0;
  /** Packed and external bytes, which nothing but a collection frees. */
  private heldAfterLast = 0;
  private dutiesAfterLast = 0;

  constructor(
    private readonly parts: Parts,
    private readonly stress: boolean,
  ) {
    this.arena = parts.arena;
    this.ledger = parts.ordinary.ledger;
    this.schedule(this.work);
  }

  get isFullDue(): boolean {
    const { arena, bytesAfterLast } = this;
    return (
      this.stress ||
      this.ledger.hasRunOut ||
      // With no barrier on ordinary objects, a young collection traces them all and would save little.
      arena.outsideBytes > arena.youngStart * 4 + YOUNG_BYTES / 2 ||
      this.isSkippingYoung ||
      bytesAfterLast > this.fullThreshold ||
      this.allocatedSinceFull > Math.max(YOUNG_BYTES, bytesAfterLast) * TURNOVER ||
      bytesAfterLast > arena.maxBytes / 4 ||
      this.usedBytes > arena.maxBytes
    );
  }

  private get fullThreshold(): number {
    return Math.max(SMALLEST_FULL_THRESHOLD, this.bytesAfterFull * 2);
  }

  private get usedBytes(): number {
    return this.arena.packedBytes + this.arena.outsideBytes;
  }

  /** Moves the trigger on, and returns true, if what has been allocated is mostly the host's to free. */
  tryWaiting(): boolean {
    const { arena, ledger, parts, worthwhile } = this;
    if (this.stress || ledger.hasRunOut) return false;
    const { duties } = parts.lifetimes;
    const recordedBytes =
      (duties.size - this.dutiesAfterLast) * (ledger.largestCharge + duties.pacingBytes) +
      parts.ordinary.handles.youngCount * (ledger.largestCharge + DUTY_BYTES);
    const held = arena.packedBytes + ledger.externalBytes - this.heldAfterLast + recordedBytes;
    const patience = Math.min((this.bytesAfterLast - this.heldAfterLast) * PATIENCE, this.budgetUnderLimit);
    const budget = Math.min(worthwhile - held, patience - (this.usedBytes - this.bytesAfterLast));
    if (budget < worthwhile / 4) return false;
    this.arm(budget);
    return true;
  }

  afterChangeOfLimit(): void {
    const left = Math.min(this.worthwhile, this.budgetUnderLimit) - (this.usedBytes - this.bytesAfterLast);
    if (left > 0) this.arm(left);
    else this.ledger.trigger = 0;
  }

  postpone(): void {
    if (!this.stress && !this.ledger.hasRunOut)
      this.ledger.trigger = Math.min(MAX_WORDS, this.arena.top + POSTPONED_WORDS);
  }

  beforeCollection(): void {
    this.allocatedSinceLast = Math.max(0, this.usedBytes - this.bytesAfterLast);
    this.allocatedSinceFull += this.allocatedSinceLast;
    this.highestTop = Math.max(this.highestTop, this.arena.top);
  }

  afterYoung(work: Work): void {
    const { allocatedSinceLast, usedBytes } = this;
    this.isSkippingYoung =
      allocatedSinceLast >= YOUNG_BYTES &&
      usedBytes - this.bytesAfterLast > allocatedSinceLast * HIGH_SURVIVAL &&
      this.parts.lifetimes.duties.size === 0;
    this.schedule(work);
  }

  /** One that was asked for gives back all it can; a paced one keeps what the program has lately used. */
  afterFull(work: Work, wasRequested: boolean): void {
    const { arena } = this;
    const wanted = Math.max(KEPT_WORDS, arena.top * 2, wasRequested ? 0 : this.highestTop);
    if (arena.touchedWords > wanted * (wasRequested ? 1.5 : 3)) arena.shrinkTo(wanted);
    this.bytesAfterFull = this.usedBytes;
    this.allocatedSinceFull = this.highestTop = 0;
    this.isSkippingYoung = this.ledger.hasRunOut = false;
    this.schedule(work);
  }

  /** Allocation between collections is at least the work that the next one must repeat, which keeps the cost linear. */
  private get worthwhile(): number {
    return Math.max(YOUNG_BYTES, this.outsideAfterLast, this.tracingBytes);
  }

  private get tracingBytes(): number {
    const { references, steps } = this.work;
    return Math.max(references * BYTES_PER_TRACED_REFERENCE, steps * BYTES_PER_STEP);
  }

  /** The rest of the room is for the longest stretch between two safepoints. */
  private get budgetUnderLimit(): number {
    return (this.arena.maxBytes - this.bytesAfterLast) / 4;
  }

  private schedule(work: Work): void {
    const { arena, ledger } = this;
    this.work = work;
    this.bytesAfterLast = this.usedBytes;
    this.outsideAfterLast = arena.outsideBytes;
    this.heldAfterLast = arena.packedBytes + ledger.externalBytes;
    const { duties } = this.parts.lifetimes;
    this.dutiesAfterLast = duties.size;
    const worthwhileDuties = YOUNG_DUTIES + Math.max(this.tracingBytes, ledger.usedBytes) / DUTY_BYTES;
    duties.pacingBytes = Math.max(DUTY_BYTES, Math.ceil(this.worthwhile / worthwhileDuties));
    ledger.largestCharge = 0;
    const untilFull = this.isSkippingYoung ? this.fullThreshold - this.bytesAfterLast : 0;
    this.arm(Math.min(Math.max(this.worthwhile, untilFull), this.budgetUnderLimit));
  }

  private arm(budget: number): void {
    const trigger = Math.min(MAX_WORDS, this.arena.top + Math.max(1, Math.floor(budget / 4)));
    this.ledger.trigger = this.stress ? 0 : trigger | 0;
  }
}
