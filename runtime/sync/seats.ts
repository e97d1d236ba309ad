import { Control, pairsOf, raise, Seat, seatWord } from "./control.js";

const FREE = 0n;

/** Which thread each seat belongs to. Only that thread acts for the seat, and one step gives it a new one. */
export class Seats {
  private readonly pairs: BigUint64Array;

  constructor(private readonly control: Int32Array) {
    this.pairs = pairsOf(control);
  }

  /** Those that have ever been used, free or not. */
  all(): number[] {
    return Array.from({ length: Atomics.load(this.control, Control.SeatsUsed) }, (_, index) => index + 1);
  }

  take(threadId: number): number {
    for (let seat = 1; seat <= Seat.Most; seat++) {
      raise(this.control, Control.SeatsUsed, seat);
      if (this.replace(seat, FREE, encode(threadId))) return seat;
    }
    throw new Error(
      `A shared heap takes ${Seat.Most} attachments at a time. Close those that are done, and recover those of dead threads.`,
    );
  }

  /** Returns whether the dead thread had the seat. Of several threads that try at once, one gets it. */
  takeOver(seat: number, deadId: number, threadId: number): boolean {
    return this.replace(seat, encode(deadId), encode(threadId));
  }

  free(seat: number): void {
    Atomics.store(this.pairs, indexOf(seat), FREE);
  }

  /** Each once. */
  threadsIn(seats: readonly number[]): number[] {
    const words = seats.map((seat) => Atomics.load(this.pairs, indexOf(seat)));
    return [...new Set(words.filter((word) => word !== FREE).map((word) => Number(BigInt.asIntN(64, word) >> 1n)))];
  }

  private replace(seat: number, expected: bigint, next: bigint): boolean {
    return Atomics.compareExchange(this.pairs, indexOf(seat), expected, next) === expected;
  }
}

function indexOf(seat: number): number {
  return seatWord(seat, Seat.Thread) / 2;
}

function encode(threadId: number): bigint {
  return BigInt.asUintN(64, BigInt(threadId) * 2n + 1n);
}
