import { now } from "../host/clock.js";
import { requireMargin } from "../host/stack.js";
import { Control, currentSpace, Seat, seatWord } from "./control.js";
import { LockTimeoutError } from "./errors.js";
import type { Seats } from "./seats.js";

const enum Reading {
  No,
  Queued,
  /** Let in, and about to choose its space. */
  Entering,
  /** Plus the number of the space. */
  InSpace,
}

/**
 * One seat's end of the heap's lock. The owner alone may write or collect. Nobody hands the lock over, since a thread
 * could die half way through that: the owner lets go, and the next seat in turn that wants it takes it.
 * A writer also closes the gate and waits for readers to leave; when it is done it lets in all that queued meanwhile,
 * before the next writer can start. So neither side starves. A collector leaves the gate open.
 */
export class Lock {
  /** Zero while this seat is not reading. */
  readonly readingWord: number;

  constructor(
    private readonly control: Int32Array,
    private readonly seats: Seats,
    readonly seat: number,
  ) {
    this.readingWord = seatWord(seat, Seat.Reading);
  }

  /**
   * Returns the space to read, or undefined if that means waiting and `mayWait` is false. If it throws, the caller
   * must clear `readingWord` and signal.
   */
  enterRead(mayWait: boolean, isInsideAlready: boolean): number | undefined {
    const { control, readingWord: word } = this;
    for (;;) {
      Atomics.store(control, word, Reading.Entering);
      if (isInsideAlready || Atomics.load(control, Control.Gate) === 0) break;
      Atomics.store(control, word, mayWait ? Reading.Queued : Reading.No);
      this.signal();
      if (!mayWait) return undefined;
      this.waitUntil(
        "read",
        () => Atomics.load(control, word) !== Reading.Queued || Atomics.load(control, Control.Gate) === 0,
      );
      if (Atomics.compareExchange(control, word, Reading.Queued, Reading.No) !== Reading.Queued) break;
    }
    // A collector looks for readers of a space before reusing it, so the choice counts only if it is still current.
    for (;;) {
      const space = currentSpace(control);
      Atomics.store(control, word, Reading.InSpace + space);
      if (currentSpace(control) === space) return space;
      this.signal();
    }
  }

  leaveRead(): void {
    const { control } = this;
    requireMargin();
    Atomics.store(control, this.readingWord, Reading.No);
    if (Atomics.load(control, Control.Draining) === 0) return;
    Atomics.add(control, Control.Signal, 1);
    Atomics.notify(control, Control.Signal);
  }

  /** Takes ownership, and waits until no reader is where the work will be done. */
  enterExclusive(purpose: "write" | "collect"): void {
    const { control } = this;
    this.own(purpose);
    const spare = Reading.InSpace + 1 - currentSpace(control);
    const isInTheWay = (seat: number): boolean => {
      const reading = Atomics.load(control, seatWord(seat, Seat.Reading));
      return purpose === "write" ? reading >= Reading.Entering : reading === spare;
    };
    if (purpose === "write") Atomics.store(control, Control.Gate, 1);
    Atomics.store(control, Control.Draining, 1);
    try {
      this.waitUntil(purpose, () => !this.seats.all().some(isInTheWay), isInTheWay);
      Atomics.store(control, Control.Draining, 0);
    } catch (error) {
      this.leaveExclusive();
      throw error;
    }
  }

  /** Doing it again, from any point, does no harm. */
  leaveExclusive(): void {
    const { control, seat } = this;
    Atomics.store(control, Control.Draining, 0);
    for (const other of this.seats.all())
      Atomics.compareExchange(control, seatWord(other, Seat.Reading), Reading.Queued, Reading.Entering);
    Atomics.store(control, Control.Gate, 0);
    Atomics.store(control, Control.Owner, -seat);
    this.signal();
  }

  get isOwner(): boolean {
    return Atomics.load(this.control, Control.Owner) === this.seat;
  }

  /** Gives up all that the seat holds or has asked for. Its thread may have died just before a signal, so one is sent. */
  abandon(): void {
    Atomics.store(this.control, seatWord(this.seat, Seat.Wants), 0);
    Atomics.store(this.control, this.readingWord, Reading.No);
    if (this.isOwner) this.leaveExclusive();
    else this.signal();
  }

  private own(purpose: string): void {
    const { control, seat } = this;
    const word = seatWord(seat, Seat.Wants);
    const tryToOwn = (): boolean => {
      const owner = Atomics.load(control, Control.Owner);
      return this.nextAfter(owner) === seat && Atomics.compareExchange(control, Control.Owner, owner, seat) === owner;
    };
    if (tryToOwn()) return;
    Atomics.store(control, word, 1);
    try {
      this.waitUntil(purpose, tryToOwn);
    } catch (error) {
      this.abandon();
      throw error;
    }
    Atomics.store(control, word, 0);
  }

  /** The seat that has the lock, or whose turn it is if this one wants it too. */
  private nextAfter(owner: number): number {
    if (owner > 0) return owner;
    const used = Atomics.load(this.control, Control.SeatsUsed);
    let next = (-owner % used) + 1;
    while (next !== this.seat && Atomics.load(this.control, seatWord(next, Seat.Wants)) === 0) next = (next % used) + 1;
    return next;
  }

  private signal(): void {
    Atomics.add(this.control, Control.Signal, 1);
    Atomics.notify(this.control, Control.Signal);
  }

  private waitUntil(purpose: string, isReady: () => boolean, isInTheWay?: (seat: number) => boolean): void {
    const { control } = this;
    const timeout = Atomics.load(control, Control.Timeout);
    const deadline = timeout < 0 ? Infinity : now() + timeout;
    for (;;) {
      const seen = Atomics.load(control, Control.Signal);
      if (isReady()) return;
      const left = deadline - now();
      if (left <= 0) throw this.timedOut(purpose, timeout, isInTheWay);
      try {
        Atomics.wait(control, Control.Signal, seen, left);
      } catch (cause) {
        throw new Error(
          `Cannot ${purpose} now: the heap is in use, and this thread is not allowed to wait. Use tryRead, or a worker.`,
          { cause },
        );
      }
    }
  }

  private timedOut(
    purpose: string,
    timeout: number,
    isInTheWay: ((seat: number) => boolean) | undefined,
  ): LockTimeoutError {
    const { control } = this;
    const seats = isInTheWay
      ? this.seats.all().filter(isInTheWay)
      : [this.nextAfter(Atomics.load(control, Control.Owner))].filter((seat) => seat !== this.seat);
    const threadIds = this.seats.threadsIn(seats);
    return new LockTimeoutError(
      `Timed out after ${timeout} ms waiting to ${purpose}: thread ${threadIds.join(" and ")} holds ${isInTheWay ? "a guard" : "the write lock"}. ` +
        "If it has been terminated, call heap.recover(threadId).",
      threadIds,
    );
  }
}
