import { finalize, type Hooks } from "../api/hooks.js";
import { disposerOf } from "../host/dispose.js";
import type { Ledger } from "../ordinary/ledger.js";
import type { Marks } from "../references/marks.js";
import type { OrdinaryRef, Ref } from "../references/references.js";
import type { Claims } from "./claims.js";

/** What the record of a duty takes, for pacing alone. */
export const DUTY_BYTES = 128;

/** With claims, it is given the object. A cleaner's is given nothing. */
export type Action = (object: never) => void;

/** What is owed when one object dies: its own hooks, or one cleaner. */
export class Duty {
  isDone = false;
  externalBytes = 0;
  /** Its action is that of a managed class, and `adopt` may give another. */
  isByDefault = false;
  /** While the heap closes: how many hooks in a row it took to make this. */
  generation = 0;
  nextClaim: Duty | undefined = undefined;

  constructor(
    /** A reference that only the heap uses, or one that is watched. */
    readonly ref: Ref,
    /** Of the heap that the object is in now. */
    public ledger: Ledger,
    public needsFinalizing: boolean,
    /** Runs in place of the object's own `[Symbol.dispose]`. */
    public action: Action | undefined,
    /** Those that it is one of, if it is for the own hooks of an ordinary object. */
    readonly claims?: Claims,
  ) {}

  get isFinalizerDue(): boolean {
    return this.needsFinalizing && (this.claims === undefined || this.claims.first?.nextClaim === undefined);
  }

  runFinalizer(): void {
    // An earlier finalizer may have given the object to another heap.
    if (!this.isFinalizerDue) return;
    this.needsFinalizing = false;
    (this.ref.value as Hooks)[finalize]?.();
  }

  /** Does nothing the second time, even if the first threw. */
  discharge(): void {
    if (this.isDone) return;
    const { action, ref, claims } = this;
    const earlier = claims?.before(this);
    this.ledger.addExternal(-this.externalBytes);
    this.isDone = true;
    this.needsFinalizing = false;
    this.action = undefined;
    if (earlier !== undefined) earlier.nextClaim = this.nextClaim;
    else if (claims !== undefined) claims.first = this.nextClaim;
    if (claims?.first !== undefined) {
      claims.first.action ??= action;
    } else if (action === undefined) {
      const object = ref.value as object;
      disposerOf(object)?.call(object);
    } else if (claims === undefined) {
      (action as () => void)();
    } else {
      action((ref as OrdinaryRef<never>).target);
    }
  }
}

/** Hooks that keep making objects with hooks would keep a heap from ever closing. */
const FINALIZED_GENERATIONS = 8;
const LAST_GENERATION = 16;

/** The duties of one heap, oldest first. They are run newest first, and one that throws does not stop the others. */
export class Duties {
  /** How much allocation a new one counts as. The pacer sets it. */
  pacingBytes = DUTY_BYTES;
  private list: Duty[] = [];
  /** Of what the hook that is running makes, while the heap closes. */
  private generation = 0;
  /** Most heaps never have one, and then a collection goes through the list once less. */
  private hasHadFinalizer = false;

  constructor(private readonly ledger: Ledger) {}

  get size(): number {
    return this.list.length;
  }

  /** The references of the ordinary objects that it has claims on. */
  get claimed(): Ref[] {
    return this.list.flatMap(({ ref, claims, isDone }) => (claims === undefined || isDone ? [] : [ref]));
  }

  requireOpen(): void {
    if (this.generation > LAST_GENERATION)
      throw new Error("This heap is closing, and its hooks keep making objects that have hooks.");
  }

  /** Counts the duty's external bytes too, for which the caller has made sure of the room. */
  add(duty: Duty): void {
    const { claims } = duty;
    const last = claims?.before(undefined);
    this.ledger.addExternal(duty.externalBytes);
    // No call from here on.
    duty.generation = this.generation;
    if (last !== undefined) last.nextClaim = duty;
    else if (claims !== undefined) claims.first = duty;
    if (claims !== undefined) claims.haveBegun = true;
    this.hasHadFinalizer ||= duty.needsFinalizing;
    this.list[this.list.length] = duty;
  }

  /** Returns whether any ran. */
  finalizeUnmarked(marks: Marks, errors: unknown[]): boolean {
    if (!this.hasHadFinalizer) return false;
    const due = this.list.filter((duty) => duty.isFinalizerDue && !marks.isMarked(duty.ref));
    return runNewestFirst(due, (duty) => duty.runFinalizer(), errors);
  }

  /** Returns whether any ran. */
  dischargeUnmarked(marks: Marks, errors: unknown[]): boolean {
    const due = this.list.filter((duty) => !duty.isDone && !marks.isMarked(duty.ref));
    // A disposer that closes another heap can leave a finalizer to this one. That waits for the next collection.
    return runNewestFirst(due, (duty) => void (duty.isFinalizerDue || duty.discharge()), errors);
  }

  /** An object that a hook made has missed its turn, and waits for the next collection with all that it reaches. */
  markUnfinalized(marks: Marks): void {
    for (const duty of this.list) if (duty.isFinalizerDue) marks.edge(duty.ref);
  }

  /** Forgets the duties that are done, and marks the objects of the rest. */
  markUndone(marks: Marks): void {
    this.list = this.list.filter((duty) => !duty.isDone);
    for (const duty of this.list) marks.edge(duty.ref);
  }

  externalBytesOfMarked(marks: Marks): number {
    return this.list.reduce(
      (sum, duty) => sum + (!duty.isDone && marks.isMarked(duty.ref) ? duty.externalBytes : 0),
      0,
    );
  }

  /** Treats every object as unreachable. */
  runAll(errors: unknown[]): void {
    const isOwedFinalizer = (duty: Duty): boolean => duty.isFinalizerDue && duty.generation < FINALIZED_GENERATIONS;
    const runAsParent = (due: readonly Duty[], run: (duty: Duty) => void): boolean =>
      runNewestFirst(
        due,
        (duty) => {
          this.generation = duty.generation + 1;
          run(duty);
        },
        errors,
      );
    while (this.list.length > 0) {
      while (runAsParent(this.list.filter(isOwedFinalizer), (duty) => duty.runFinalizer()));
      runAsParent(this.list.splice(0), (duty) => (isOwedFinalizer(duty) ? this.list.push(duty) : duty.discharge()));
    }
  }

  /** An object that both heaps hold keeps one duty. The caller moves the count of external bytes. */
  moveTo(other: Duties): void {
    for (const duty of this.list) {
      const twin = duty.claims?.of(other.ledger);
      if (twin === undefined || duty.isDone) {
        duty.ledger = other.ledger;
        other.list.push(duty);
      } else {
        twin.externalBytes += duty.externalBytes;
        duty.externalBytes = 0;
        duty.discharge();
      }
    }
    other.hasHadFinalizer ||= this.hasHadFinalizer;
    this.list = [];
  }
}

function runNewestFirst(due: readonly Duty[], run: (duty: Duty) => void, errors: unknown[]): boolean {
  for (let index = due.length - 1; index >= 0; index--) {
    try {
      run(due[index]);
    } catch (error) {
      errors.push(error);
    }
  }
  return due.length > 0;
}
