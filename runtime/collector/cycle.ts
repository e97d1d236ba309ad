import type { Arena } from "../references/arena.js";
import type { CollectionReport } from "../api/options.js";
import { Compactor } from "../raw/compactor.js";
import type { Forwarding } from "../raw/forwarding.js";
import { ABANDONED, Marking } from "./reachability.js";

export type Kind = CollectionReport["kind"];

/**
 * The phases of one collection. Until `commit` nothing is freed, moved or made stale, so one that ends in `abandon`
 * loses nothing.
 */
export class Collection {
  readonly marking: Marking;
  /** From hooks. They are thrown once the heap is consistent. */
  readonly errors: unknown[] = [];

  constructor(
    private readonly arena: Arena,
    readonly kind: Kind,
    private readonly keep: readonly unknown[],
    destination?: Arena,
  ) {
    this.marking = new Marking(arena, destination);
  }

  mark(): void {
    const { arena, marking } = this;
    if (this.kind === "full") {
      arena.marker.startFull();
    } else {
      arena.marker.startYoung();
      for (const ref of arena.handles.old) marking.edge(ref);
    }
    this.markFromRoots();
  }

  /** Deals with all that `mark` left unmarked. */
  runHooks(): void {
    const { marking, errors } = this;
    const { duties } = this.arena;
    this.arena.weaks.clearUnmarked(marking);
    if (duties.finalizeUnmarked(marking, errors)) {
      duties.markUnfinalized(marking);
      this.markAgain(); // a finalizer can resurrect
    }
    marking.ephemerons.dropDeadEntries();
    const hasDisposed = duties.dischargeUnmarked(marking, errors);
    duties.markUndone(marking);
    if (hasDisposed) {
      this.markAgain(); // a disposer can store what it allocates
      marking.ephemerons.dropDeadEntries();
    }
  }

  commit(forwarding: Forwarding): void {
    const { arena, marking } = this;
    for (const ref of marking.packedRefs) ref.address = forwarding.forward(ref.address);
    new Compactor(arena, forwarding).slide();
    arena.endCollection(marking, this.kind === "full");
  }

  /** Throws `error`, together with those of any hooks that have run. */
  abandon(error: unknown): never {
    this.arena.marker.finish();
    if (this.errors.length === 0) throw error;
    throw new AggregateError([...this.errors, error], `Hooks threw, and then tracing did. ${ABANDONED}`);
  }

  private markFromRoots(): void {
    const { arena, marking } = this;
    for (const root of arena.roots.list) marking.edge(root.gc);
    for (const value of this.keep) marking.visit(value);
    marking.drain();
    for (const { gc, name } of arena.unfinished) {
      if (marking.isMarked(gc))
        throw new Error(
          `Cannot collect while an uninitialised ${name} is reachable: call its init first. ${ABANDONED}`,
        );
    }
  }

  private markAgain(): void {
    this.marking.forgetOrdinaryContents();
    this.markFromRoots();
    this.arena.weaks.clearUnmarked(this.marking);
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
