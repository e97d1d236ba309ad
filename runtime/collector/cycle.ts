import type { CollectionReport } from "../api/options.js";
import { forgetCheckedClasses } from "../api/other-copy.js";
import { Compactor } from "../raw/compactor.js";
import type { Forwarding } from "../raw/forwarding.js";
import type { Arena } from "../references/arena.js";
import { traceSlots } from "../ordinary/reflect.js";
import { allowFlattening } from "../ordinary/ropes.js";
import { measuring } from "../ordinary/size.js";
import { valuesIn } from "../references/frame-slots.js";
import { rootFrames } from "../references/inserted-roots.js";
import type { Parts } from "./parts.js";
import { ABANDONED, Reachability } from "./reachability.js";

export type Kind = CollectionReport["kind"];

/** A visitor that allocates every time it runs would keep marking from ever ending. */
const MOST_ATTEMPTS = 3;

/**
 * The phases of one collection. Until `commit` nothing is freed, moved or made stale, so one that ends in `abandon`
 * loses nothing.
 */
export class Cycle {
  reached: Reachability;
  /** From hooks. They are thrown once the heap is consistent. */
  readonly errors: unknown[] = [];

  constructor(
    private readonly parts: Parts,
    readonly kind: Kind,
    private readonly keep: readonly unknown[],
    private readonly destination?: Arena,
  ) {
    this.reached = this.newSearch(false);
  }

  /** Visitors and getters are the user's code. If they have added to the heap, what was traced before may hold it. */
  mark(): void {
    forgetCheckedClasses();
    for (let attempt = 1; ; attempt++) {
      const before = this.amountAdded;
      this.markOnce();
      const isSettled = this.amountAdded === before && !this.reached.meter.hasMisjudged;
      if (isSettled || attempt === MOST_ATTEMPTS) return;
      this.parts.arena.marker.finish();
      this.reached = this.newSearch(true);
    }
  }

  /** Marks, and forgets the marks. Returns the bytes of the ordinary objects that it reached. */
  survey(): number {
    try {
      this.markOnce();
    } catch {
      // A collection will report it. A survey comes at no set time, so it must change nothing that a program can see.
    } finally {
      this.parts.arena.marker.finish();
    }
    this.reached.meter.sweep();
    return this.reached.ordinaryBytes;
  }

  /** Deals with all that `mark` left unmarked. */
  runHooks(): void {
    const { reached, errors } = this;
    const { duties, weaks } = this.parts.lifetimes;
    weaks.clearUnmarked(reached);
    if (duties.finalizeUnmarked(reached, errors)) {
      duties.markUnfinalized(reached);
      this.markAgain(); // a finalizer can resurrect
    }
    reached.ephemerons.dropDeadEntries();
    const hasDisposed = duties.dischargeUnmarked(reached, errors);
    duties.markUndone(reached);
    if (hasDisposed) {
      this.markAgain(); // a disposer can store what it allocates
      reached.ephemerons.dropDeadEntries();
    }
    reached.ephemerons.shrinkTables();
  }

  commit(forwarding: Forwarding): void {
    const { reached } = this;
    const { arena, ordinary, lifetimes } = this.parts;
    const isFull = this.kind === "full";
    for (const ref of reached.packedRefs) ref.address = forwarding.forward(ref.address);
    new Compactor(arena, forwarding).slide();
    arena.advanceTo(reached.epoch, isFull);
    ordinary.sweep(reached.meter, reached.ordinaryBytes, isFull);
    if (lifetimes.unfinished.size > 0) lifetimes.unfinished.clear();
  }

  /** Throws `error`, together with those of any hooks that have run. */
  abandon(error: unknown): never {
    this.parts.arena.marker.finish();
    if (this.errors.length === 0) throw error;
    throw new AggregateError([...this.errors, error], `Hooks threw, and then tracing did. ${ABANDONED}`);
  }

  /** Rises with all that can be added to a heap in the middle of marking. */
  private get amountAdded(): number {
    const { arena, lifetimes } = this.parts;
    return arena.top + arena.outsideBytes + lifetimes.duties.size;
  }

  private newSearch(mayGetHooks: boolean): Reachability {
    const { parts, destination } = this;
    const listsOrdinary = mayGetHooks || destination !== undefined || parts.lifetimes.duties.size > 0;
    return new Reachability(parts.ordinary, listsOrdinary, destination);
  }

  private markOnce(): void {
    const { arena, ordinary } = this.parts;
    if (this.kind === "full") {
      arena.marker.startFull();
    } else {
      arena.marker.startYoung();
      for (const ref of ordinary.handles.old) this.reached.edge(ref);
    }
    allowFlattening(arena.maxBytes === Infinity ? 0 : arena.maxBytes);
    measuring.isThorough = arena.maxBytes !== Infinity;
    try {
      this.markFromRoots();
    } finally {
      measuring.isThorough = false;
      allowFlattening(0);
    }
  }

  private markFromRoots(): void {
    const { parts, reached } = this;
    let version: number;
    do {
      version = parts.roots.version;
      for (const root of parts.roots.list) reached.edge(root.gc);
      for (const value of this.keep) reached.visit(value);
      for (const frame of rootFrames()) traceSlots(valuesIn(frame), reached);
      reached.drain();
    } while (parts.roots.version !== version);
    for (const { gc, name } of parts.lifetimes.unfinished) {
      if (reached.isMarked(gc))
        throw new Error(
          `Cannot collect while an uninitialised ${name} is reachable: call its init first. ${ABANDONED}`,
        );
    }
  }

  private markAgain(): void {
    this.reached.forgetOrdinaryContents();
    this.markFromRoots();
    this.parts.lifetimes.weaks.clearUnmarked(this.reached);
  }
}

export function throwTogether(errors: readonly unknown[]): void {
  if (errors.length === 0) return;
  const [first] = errors;
  const example = first instanceof Error ? ` The first: ${first.message}` : "";
  throw new AggregateError(
    errors,
    `${errors.length} ${errors.length === 1 ? "hook" : "hooks"} threw; all the others ran.${example}`,
  );
}
