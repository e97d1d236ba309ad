// The words that threads share apart from the objects. All are read and written with Atomics.
// A thread can be terminated between any two steps, so each piece of state says which seat it belongs to.

export const enum Control {
  Magic,
  IdLow,
  IdHigh,
  /** In milliseconds; -1 for none. */
  Timeout,
  /** Which of the two spaces holds the objects. */
  Current,
  /** The top of space 0, then of space 1. */
  Top,
  Collections = Top + 2,
  /** No write has allocated past this. It stands in for the top if the writer dies. */
  Reserved,
  TypeBytes,
  /** No seat, root or hold at or after these has ever been used. */
  SeatsUsed,
  RootsUsed,
  HoldsUsed,
  /** Where to start looking for a free one. */
  RootHint,
  HoldHint,
  NextTicket,
  /** The seat that may write or collect, or 0. */
  Owner = 32,
  /** Non-zero while a writer is working or waiting for readers, who then queue. */
  Gate,
  /** Non-zero while the owner waits for readers to leave. */
  Draining,
  /** Bumped after every change that somebody may be waiting for. */
  Signal,
  FirstSeat = 48,
}

/** One for each attachment. A cache line apiece, since readers write theirs all the time. */
export const enum Seat {
  IsTaken,
  ThreadId,
  Reading,
  Wants,
  Words = 16,
  Most = 1024,
}

export const enum RootField {
  Count,
  /** Its address in space 0, then in space 1. */
  Address,
  Words = 3,
}

/** One for each count on a root. */
export const enum Hold {
  /** A seat; 0 if free; or minus the serial of a ticket that nobody has claimed. */
  Holder,
  Root,
  Words,
}

export const enum Capacity {
  Counts = 1 << 20,
  TypeBytes = 1 << 20,
}

export const enum Section {
  Roots = Control.FirstSeat + (Seat.Most + 1) * Seat.Words,
  Holds = Roots + Capacity.Counts * RootField.Words,
  Types = Holds + Capacity.Counts * Hold.Words,
  End = Types + Capacity.TypeBytes / 4,
}

/** Differs between releases that cannot share a heap. */
export const CONTROL_MAGIC = 0x64747331;

/** Seats are numbered from 1. */
export function seatWord(seat: number, field: Seat): number {
  return Control.FirstSeat + seat * Seat.Words + field;
}

/** Raises a high-water mark. */
export function raise(control: Int32Array, word: number, value: number): void {
  for (let seen = Atomics.load(control, word); seen < value;)
    seen = Atomics.compareExchange(control, word, seen, value);
}
