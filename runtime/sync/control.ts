// The words that threads share apart from the objects. All are read and written with Atomics.
// A thread can be terminated between any two steps, so each piece of state says which seat it belongs to, and every
// change can be finished by whoever takes that seat over.

export const enum Control {
  Magic,
  IdLow,
  IdHigh,
  /** In milliseconds; -1 for none. */
  Timeout,
  /** Rises by one as each collection ends. Its lowest bit says which space holds the objects, so it may wrap. */
  Switches,
  /** The top of space 0, then of space 1. */
  Top,
  /** No write has allocated past this. It stands in for the top if the writer dies. */
  Reserved = Top + 2,
  TypeBytes,
  /** No seat after this, and no root or hold from these on, has ever been used. */
  SeatsUsed,
  RootsUsed,
  HoldsUsed,
  /** 64 bits for each space: how many collections there had been when the objects last moved to it. */
  Collections,
  /** The seat that may write or collect; or, if none may, minus the last that did. */
  Owner = 32,
  /** Non-zero while a writer is working or waiting for readers, who then queue. */
  Gate,
  /** Non-zero while the owner waits for readers to leave. */
  Draining,
  /** Changes after every change that somebody may be waiting for. */
  Signal,
  FirstSeat = 48,
}

/** One for each attachment. A cache line apiece, since readers write theirs all the time. */
export const enum Seat {
  /** 64 bits: 0 if the seat is free, and otherwise twice the id of its thread, plus one. */
  Thread,
  Reading = 2,
  Wants,
  Words = 16,
  Most = 1024,
}

export const enum RootField {
  /** 64 bits: see `Counts`. */
  Tally,
  /** Its address in space 0, then in space 1. */
  Address = 2,
  Words = 4,
}

export const enum Capacity {
  Counts = 1 << 20,
  TypeBytes = 1 << 20,
}

export const enum Section {
  Roots = Control.FirstSeat + (Seat.Most + 1) * Seat.Words,
  /** 64 bits each: see `Counts`. */
  Holds = Roots + Capacity.Counts * RootField.Words,
  Types = Holds + Capacity.Counts * 2,
  End = Types + Capacity.TypeBytes / 4,
}

/** Differs between releases that cannot share a heap. */
export const CONTROL_MAGIC = 0x64747332;

/** Seats are numbered from 1. */
export function seatWord(seat: number, field: Seat): number {
  return Control.FirstSeat + seat * Seat.Words + field;
}

/** The control words in pairs: the field at word `n` is at `n / 2`. */
export function pairsOf(control: Int32Array): BigUint64Array {
  return new BigUint64Array(control.buffer, 0, control.length / 2);
}

export function currentSpace(control: Int32Array): number {
  return Atomics.load(control, Control.Switches) & 1;
}

/** Raises a high-water mark. */
export function raise(control: Int32Array, word: number, value: number): void {
  for (let seen = Atomics.load(control, word); seen < value;)
    seen = Atomics.compareExchange(control, word, seen, value);
}
