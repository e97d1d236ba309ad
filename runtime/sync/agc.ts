/// <reference lib="esnext.disposable" preserve="true" />
import { describe } from "../api/arguments.js";
import { StaleReferenceError, WrongHeapError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import { refuseLookalike } from "../api/other-copy.js";
import { answerToPolyfills } from "../host/dispose.js";
import { FirstRelease, requireRoomToRelease } from "../host/stack.js";
import { PackedRef } from "../references/references.js";
import type { Attachment } from "./attachment.js";
import { Control, currentSpace } from "./control.js";
import type { Hold } from "./counts.js";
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
  static {
    answerToPolyfills(this);
  }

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

const [firstCount, firstGuard] = [new FirstRelease(), new FirstRelease()];

interface TicketData {
  readonly heap: string;
  readonly hold: number;
  readonly step: number;
}

/** @internal */
export class HeldCount<T> extends Agc<T> {
  #isReleased = false;
  readonly #hold: Hold;

  constructor(
    readonly attachment: Attachment,
    hold: Hold,
  ) {
    super();
    this.#hold = hold;
  }

  static receive<T>(attachment: Attachment, ticket: Ticket<T>): Agc<T> {
    const { heap, hold, step } = (ticket ?? {}) as TicketData;
    const { counts } = attachment;
    attachment.requireOpen();
    if (typeof heap === "string" && heap !== attachment.id)
      throw new WrongHeapError("This ticket belongs to another shared heap.");
    if (heap !== attachment.id || !counts.isPossibleTicket(hold, step))
      throw new TypeError(`receive takes a ticket from Agc.send, not ${describe(ticket)}.`);
    const received = counts.claim(hold, step, (claimed) => new HeldCount<T>(attachment, claimed));
    if (received === undefined) throw new Error("This ticket has been claimed already.");
    return received;
  }

  static add<T>(attachment: Attachment, root: number): Agc<T> {
    return attachment.counts.add(root, false, (hold) => new HeldCount<T>(attachment, hold));
  }

  get root(): number {
    if (this.#isReleased) throw new StaleReferenceError("This Agc was released.");
    if (this.attachment.isClosed)
      throw new StaleReferenceError("This Agc was released when its heap was closed in this thread.");
    return this.#hold.root;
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
    firstCount.requireRoom();
    requireRoomToRelease();
    return HeldCount.add(this.attachment, this.root);
  }

  send(): Ticket<T> {
    const { counts, id } = this.attachment;
    return counts.add(this.root, true, ({ index, step }): TicketData => ({ heap: id, hold: index, step })) as Ticket<T>;
  }

  release(): void {
    this.#isReleased = true;
    if (!this.attachment.isClosed) this.attachment.counts.release(this.#hold);
    firstCount.hasHappened = true;
  }

  isSameAs(other: HeldCount<unknown>): boolean {
    const { attachment } = this;
    const [root, otherRoot] = [this.root, other.root];
    if (attachment.id !== other.attachment.id) return false;
    // Two shares of one object have two roots. Their addresses compare only if no collection ends in between.
    for (;;) {
      const switches = Atomics.load(attachment.control, Control.Switches);
      const space = currentSpace(attachment.control);
      const isSame = attachment.counts.addressOf(root, space) === attachment.counts.addressOf(otherRoot, space);
      if (Atomics.load(attachment.control, Control.Switches) === switches) return isSame;
    }
  }

  #guard(mayWait: boolean): Guard<T> | undefined {
    const { attachment, root } = this;
    firstGuard.requireRoom();
    requireRoomToRelease();
    return attachment.beginRead(
      mayWait,
      (arena, space) =>
        new ReadGuard(attachment, new PackedRef<T>(arena, arena.epoch, attachment.counts.addressOf(root, space))),
    );
  }
}

class ReadGuard<T> implements Guard<T> {
  static {
    answerToPolyfills(this);
  }

  /** Its arena may be serving another guard after that. */
  private isReleased = false;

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
    if (!this.isReleased) this.attachment.endRead(this.target.arena as SharedArena);
    this.isReleased = firstGuard.hasHappened = true;
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

/** @internal */
export function requireAgc<T>(value: Agc<T>): HeldCount<T> {
  if (value instanceof HeldCount) return value as HeldCount<T>;
  refuseLookalike(value, "Agc");
  throw new TypeError(`Expected an Agc, not ${describe(value)}.`);
}
