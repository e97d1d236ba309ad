import { Control, Seat, seatWord } from "./control.js";
import { LockTimeoutError } from "./errors.js";

declare const performance: { now(): number };

const enum Reading {
  No,
  Queued,
  /** Let in, and about to choose its space. */
  Entering,
  /** Plus the number of the space. */
  InSpace,
}

const enum Wants {
  No,
  Yes,
  Granted,
}

/**
 * One seat's end of the heap's lock. The owner, who alone may write or collect, hands over to the next seat in turn.
 * A writer also closes the gate and waits for readers to leave; when it is done it lets in all that queued meanwhile,
 * before the next writer can start. So neither side starves. A collector leaves the gate open.
 */
export class Lock {
  constructor(
    private readonly control: Int32Array,
    readonly seat: number,
  ) {}

  /** Returns the space to read, or undefined if that means waiting and `mayWait` is false. */
  enterRead(mayWait: boolean, isInsideAlready: boolean): number | undefined {
    const { control } = this;
    const word = seatWord(this.seat, Seat.Reading);
    for (;;) {
      Atomics.store(control, word, Reading.Entering);
      if (isInsideAlready || Atomics.load(control, Control.Gate) === 0) break;
      Atomics.store(control, word, mayWait ? Reading.Queued : Reading.No);
      this.signal();
      if (!mayWait) return undefined;
      try {
        this.waitUntil(
          "read",
          () => Atomics.load(control, word) !== Reading.Queued || Atomics.load(control, Control.Gate) === 0,
        );
      } catch (error) {
        this.leaveRead();
        throw error;
      }
      if (Atomics.compareExchange(control, word, Reading.Queued, Reading.No) !== Reading.Queued) break;
    }
    // A collector looks for readers of a space before reusing it, so the choice counts only if it is still current.
    for (;;) {
      const space = Atomics.load(control, Control.Current);
      Atomics.store(control, word, Reading.InSpace + space);
      if (Atomics.load(control, Control.Current) === space) return space;
      this.signal();
    }
  }

  leaveRead(): void {
    Atomics.store(this.control, seatWord(this.seat, Seat.Reading), Reading.No);
    if (Atomics.load(this.control, Control.Draining) !== 0) this.signal();
  }

  /** Takes ownership, and waits until no reader is where the work will be done. */
  enterExclusive(purpose: "write" | "collect"): void {
    const { control } = this;
    this.own(purpose);
    const spare = Reading.InSpace + 1 - Atomics.load(control, Control.Current);
    const isInTheWay = (seat: number): boolean => {
      const reading = Atomics.load(control, seatWord(seat, Seat.Reading));
      return purpose === "write" ? reading >= Reading.Entering : reading === spare;
    };
    if (purpose === "write") Atomics.store(control, Control.Gate, 1);
    Atomics.store(control, Control.Draining, 1);
    try {
      this.waitUntil(purpose, () => !this.seats().some(isInTheWay), isInTheWay);
      Atomics.store(control, Control.Draining, 0);
    } catch (error) {
      this.leaveExclusive();
      throw error;
    }
  }

  leaveExclusive(): void {
    const { control, seat } = this;
    const seats = this.seats();
    Atomics.store(control, Control.Draining, 0);
    for (const other of seats)
      Atomics.compareExchange(control, seatWord(other, Seat.Reading), Reading.Queued, Reading.Entering);
    Atomics.store(control, Control.Gate, 0);
    const inTurn = [...seats.filter((other) => other > seat), ...seats.filter((other) => other < seat)];
    const next = inTurn.find(
      (other) => Atomics.compareExchange(control, seatWord(other, Seat.Wants), Wants.Yes, Wants.Granted) === Wants.Yes,
    );
    Atomics.store(control, Control.Owner, next ?? 0);
    this.signal();
  }

  get isOwner(): boolean {
    return Atomics.load(this.control, Control.Owner) === this.seat;
  }

  /** Gives up all that the seat holds or has asked for, on behalf of a thread that is gone. */
  abandon(beforeUnlocking: () => void): void {
    const isGranted = Atomics.exchange(this.control, seatWord(this.seat, Seat.Wants), Wants.No) === Wants.Granted;
    if (isGranted) this.awaitGrant();
    this.leaveRead();
    if (!this.isOwner) return;
    beforeUnlocking();
    this.leaveExclusive();
  }

  seats(): number[] {
    return Array.from({ length: Atomics.load(this.control, Control.SeatsUsed) }, (_, index) => index + 1);
  }

  private own(purpose: string): void {
    const { control, seat } = this;
    const word = seatWord(seat, Seat.Wants);
    const tryToOwn = (): boolean => [0, seat].includes(Atomics.compareExchange(control, Control.Owner, 0, seat));
    if (tryToOwn()) return;
    Atomics.store(control, word, Wants.Yes);
    try {
      this.waitUntil(purpose, tryToOwn);
    } catch (error) {
      // It may have been handed over at the last moment, and must then be passed on.
      this.abandon(() => undefined);
      throw error;
    }
    Atomics.store(control, word, Wants.No);
  }

  /** The old owner names the new one right after granting. If it died in between, recovering it finds the owner unchanged. */
  private awaitGrant(): void {
    for (const start = performance.now(); !this.isOwner && performance.now() - start < 100;);
  }

  private signal(): void {
    Atomics.add(this.control, Control.Signal, 1);
    Atomics.notify(this.control, Control.Signal);
  }

  private waitUntil(purpose: string, isReady: () => boolean, isInTheWay?: (seat: number) => boolean): void {
    const { control } = this;
    const timeout = Atomics.load(control, Control.Timeout);
    const deadline = timeout < 0 ? Infinity : performance.now() + timeout;
    for (;;) {
      const seen = Atomics.load(control, Control.Signal);
      if (isReady()) return;
      const left = deadline - performance.now();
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
      ? this.seats().filter(isInTheWay)
      : [Atomics.load(control, Control.Owner)].filter((seat) => seat > 0);
    const threadIds = [...new Set(seats.map((seat) => Atomics.load(control, seatWord(seat, Seat.ThreadId))))];
    return new LockTimeoutError(
      `Timed out after ${timeout} ms waiting to ${purpose}: thread ${threadIds.join(" and ")} holds ${isInTheWay ? "a guard" : "the write lock"}. ` +
        "If it has been terminated, call heap.recover(threadId).",
      threadIds,
    );
  }
}
