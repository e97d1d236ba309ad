/// <reference lib="esnext.disposable" preserve="true" />
import { describe } from "../api/arguments.js";
import { StaleReferenceError, WrongHeapError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import { PackedRef } from "../references/references.js";
import type { Attachment } from "./attachment.js";
import { Control } from "./control.js";
import type { SharedArena } from "./shared-arena.js";

/** A count on its way to another thread. It survives `postMessage` and `workerData`. */
export interface Ticket<T> {
  readonly __target?: T;
}

/**
 * Access to the heap. A `Gc` obtained under a guard is stale once the guard is released.
 * @deriveTrace
 */
export interface Guard<T> extends Disposable {
  readonly gc: Gc<T>;
  readonly value: T;
  release(): void;
}

/** A counted root that any thread can hold. Cycles behind it are collected. */
export abstract class Agc<T> implements Disposable {
  /** The clones and unclaimed tickets, in all threads, that stem from one `share`. */
  abstract readonly strongCount: number;
  /** Waits for a writer. Many threads can read at once. */
  abstract read(): Guard<T>;
  /** Never waits. */
  abstract tryRead(): Guard<T> | undefined;
  abstract clone(): Agc<T>;
  /** One more count, to be claimed once with `SharedHeap.receive`. */
  abstract send(): Ticket<T>;
  /** Releasing twice is harmless. Any other use afterwards throws a `StaleReferenceError`. */
  abstract release(): void;

  [Symbol.dispose](): void {
    this.release();
  }

  static same(a: Agc<unknown>, b: Agc<unknown>): boolean {
    return requireAgc(a).isSameAs(requireAgc(b));
  }
}

interface TicketData {
  readonly heap: string;
  readonly hold: number;
  readonly serial: number;
}

/** @internal */
export class HeldCount<T> extends Agc<T> {
  #isReleased = false;
  readonly #hold: number;

  constructor(
    readonly attachment: Attachment,
    hold: number,
  ) {
    super();
    this.#hold = hold;
  }

  static receive<T>(attachment: Attachment, ticket: Ticket<T>): Agc<T> {
    const { heap, hold, serial } = (ticket ?? {}) as Partial<TicketData>;
    attachment.requireOpen();
    const isInRange =
      hold !== undefined && hold >>> 0 === hold && hold < Atomics.load(attachment.control, Control.HoldsUsed);
    if (typeof heap === "string" && heap !== attachment.id)
      throw new WrongHeapError("This ticket belongs to another shared heap.");
    if (heap === undefined || !isInRange || !(Number(serial) > 0))
      throw new TypeError(`receive takes a ticket from Agc.send, not ${describe(ticket)}.`);
    if (!attachment.counts.transfer(hold, -Number(serial), attachment.lock.seat))
      throw new Error("This ticket has been claimed already.");
    return new HeldCount(attachment, hold);
  }

  get root(): number {
    if (this.#isReleased) throw new StaleReferenceError("This Agc was released.");
    if (this.attachment.isClosed)
      throw new StaleReferenceError("This Agc was released when its heap was closed in this thread.");
    return this.attachment.counts.rootOf(this.#hold);
  }

  get strongCount(): number {
    return this.attachment.counts.countOf(this.root);
  }

  read(): Guard<T> {
    return this.#guard(true) as Guard<T>;
  }

  tryRead(): Guard<T> | undefined {
    return this.#guard(false);
  }

  clone(): Agc<T> {
    const { attachment } = this;
    return new HeldCount(attachment, attachment.counts.addHold(this.root, attachment.lock.seat));
  }

  send(): Ticket<T> {
    const { control, counts, id } = this.attachment;
    const serial = (Atomics.add(control, Control.NextTicket, 1) & 0x3fff_ffff) + 1;
    const ticket: TicketData = { heap: id, hold: counts.addHold(this.root, -serial), serial };
    return ticket as Ticket<T>;
  }

  release(): void {
    if (!this.#isReleased && !this.attachment.isClosed) this.attachment.counts.release(this.#hold);
    this.#isReleased = true;
  }

  isSameAs(other: HeldCount<unknown>): boolean {
    const { attachment } = this;
    const [root, otherRoot] = [this.root, other.root];
    if (attachment.id !== other.attachment.id) return false;
    // Two shares of one object have two roots. Their addresses compare only if no collection ends in between.
    for (;;) {
      const collections = Atomics.load(attachment.control, Control.Collections);
      const space = attachment.current;
      const isSame = attachment.counts.addressOf(root, space) === attachment.counts.addressOf(otherRoot, space);
      if (Atomics.load(attachment.control, Control.Collections) === collections) return isSame;
    }
  }

  #guard(mayWait: boolean): Guard<T> | undefined {
    const { attachment, root } = this;
    const access = attachment.beginRead(mayWait);
    return (
      access &&
      new ReadGuard(
        attachment,
        new PackedRef<T>(access.arena, access.arena.epoch, attachment.counts.addressOf(root, access.space)),
      )
    );
  }
}

class ReadGuard<T> implements Guard<T> {
  constructor(
    private readonly attachment: Attachment,
    private readonly target: PackedRef<T>,
  ) {}

  get gc(): Gc<T> {
    return this.target.copy();
  }

  get value(): T {
    return this.target.value;
  }

  release(): void {
    // Its arena may be serving another guard by now.
    if (this.target.isValid) this.attachment.endRead(this.target.arena as SharedArena);
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

/** @internal */
export function requireAgc<T>(value: Agc<T>): HeldCount<T> {
  if (!(value instanceof HeldCount)) throw new TypeError(`Expected an Agc, not ${describe(value)}.`);
  return value as HeldCount<T>;
}
