import { finalize, type Hooks } from "../api/hooks.js";
import type { Ledger } from "../ordinary/ledger.js";
import type { Marks } from "../references/marks.js";
import type { Ref } from "../references/references.js";

/** What is owed when one object dies: its own hooks, or one cleaner. */
export class Duty {
  isDone = false;
  externalBytes = 0;

  constructor(
    /** A reference that only the heap uses, or one that is watched. */
    readonly ref: Ref,
    /** Of the heap that the object is in now. */
    public ledger: Ledger,
    public needsFinalizing: boolean,
    /** Runs in place of the object's own `[Symbol.dispose]`. */
    public action: (() => void) | undefined,
  ) {}

  runFinalizer(): void {
    this.needsFinalizing = false;
    (this.ref.value as Hooks)[finalize]?.();
  }

  /** Does nothing the second time, even if the first threw. */
  discharge(): void {
    if (this.isDone) return;
    const { action, ref } = this;
    this.isDone = true;
    this.action = undefined;
    this.ledger.addExternal(-this.externalBytes);
    if (action === undefined) (ref.value as Hooks)[Symbol.dispose]?.();
    else action();
  }
}

/** Hooks that keep making objects with hooks would keep a heap from ever closing. */
const CLOSING_ROUNDS = 8;

/** The duties of one heap, oldest first. They are run newest first, and one that throws does not stop the others. */
export class Duties {
  private list: Duty[] = [];
  private isRefusing = false;

  constructor(private readonly ledger: Ledger) {}

  get size(): number {
    return this.list.length;
  }

  requireOpen(): void {
    if (this.isRefusing) throw new Error("This heap is closing, and its hooks keep making objects that have hooks.");
  }

  add(duty: Duty): Duty {
    this.list.push(duty);
    return duty;
  }

  /** Returns whether any ran. */
  finalizeUnmarked(marks: Marks, errors: unknown[]): boolean {
    const due = this.list.filter((duty) => duty.needsFinalizing && !marks.isMarked(duty.ref));
    return runNewestFirst(due, (duty) => duty.runFinalizer(), errors);
  }

  /** Returns whether any ran. */
  dischargeUnmarked(marks: Marks, errors: unknown[]): boolean {
    const due = this.list.filter((duty) => !duty.isDone && !marks.isMarked(duty.ref));
    return runNewestFirst(due, (duty) => duty.discharge(), errors);
  }

  /** An object that a hook made has missed its turn, and waits for the next collection with all that it reaches. */
  markUnfinalized(marks: Marks): void {
    for (const duty of this.list) if (duty.needsFinalizing) marks.edge(duty.ref);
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
    for (let round = 0; round < CLOSING_ROUNDS; round++) {
      const due = this.list.filter((duty) => duty.needsFinalizing);
      runNewestFirst(due, (duty) => duty.runFinalizer(), errors);
    }
    for (let round = 0; this.list.length > 0; round++) {
      this.isRefusing = round >= CLOSING_ROUNDS;
      runNewestFirst(this.list.splice(0), (duty) => duty.discharge(), errors);
    }
  }

  moveTo(other: Duties): void {
    for (const duty of this.list) other.add(duty).ledger = other.ledger;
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
