import type { AnyClass } from "../api/annotations.js";
import type { CollectionReport } from "../api/options.js";
import { requireLittleEndian } from "../host/byte-order.js";
import { now } from "../host/clock.js";
import { requireMargin, requireStack } from "../host/stack.js";
import { Word } from "../raw/encoding.js";
import { type Buffers, controlOf, reportGarbage } from "./buffers.js";
import { Control, currentSpace, pairsOf, raise } from "./control.js";
import { Counts } from "./counts.js";
import { Lock } from "./lock.js";
import { Seats } from "./seats.js";
import { SharedArena, type SharedSpace } from "./shared-arena.js";
import { TypeTable } from "./type-table.js";

/** What this thread holds of each heap, over all its attachments to it, so that it never waits for itself. */
const holdings = new Map<string, { guards: number; isExclusive: boolean; attachments: number }>();

/** One thread's connection to a shared heap: a seat, and the locking that goes with each kind of access. */
export class Attachment {
  readonly control: Int32Array;
  readonly id: string;
  readonly counts: Counts;
  readonly table: TypeTable;
  readonly seats: Seats;
  isClosed = false;
  /** Undefined once the heap is closed here, and nothing is left in it for any other thread. */
  buffers: Buffers | undefined;
  private readonly lock: Lock;
  private spaces: readonly SharedSpace[];
  private readonly holding: { guards: number; isExclusive: boolean; attachments: number };
  private readonly idleArenas: SharedArena[] = [];
  private readonly readers = new Set<SharedArena>();
  /** All the guards that are open at once read the space that the first one chose. */
  private readSpace = 0;
  /** The highest top that this thread has seen. A collection lowers the top, but the pages stay in memory. */
  private mostWords = 0;

  constructor(
    buffers: Buffers,
    classes: readonly AnyClass[],
    readonly threadId: number,
  ) {
    requireLittleEndian();
    const control = (this.control = controlOf(buffers));
    this.buffers = buffers;
    this.id = `${control[Control.IdLow]}:${control[Control.IdHigh]}`;
    this.spaces = buffers.spaces.map((buffer) => ({ words: new Int32Array(buffer), bytes: new DataView(buffer) }));
    this.table = new TypeTable(control, classes);
    this.table.catchUp();
    this.seats = new Seats(control);
    requireStack();
    const seat = this.seats.take(threadId);
    this.lock = new Lock(control, this.seats, seat);
    this.counts = new Counts(control, seat);
    this.holding = holdings.get(this.id) ?? { guards: 0, isExclusive: false, attachments: 0 };
    holdings.set(this.id, this.holding);
    this.holding.attachments++;
  }

  get collections(): number {
    return Number(Atomics.load(pairsOf(this.control), collectionsIndex(currentSpace(this.control))));
  }

  get usedBytes(): number {
    return (this.topOf(currentSpace(this.control)) - Word.FirstAddress) * 4;
  }

  requireOpen(): void {
    if (this.isClosed) throw new Error("This shared heap is closed in this thread.");
  }

  beginRead<G>(mayWait: boolean, makeGuard: (arena: SharedArena, space: number) => G): G | undefined {
    this.requireOpen();
    if (this.holding.isExclusive) {
      if (!mayWait) return undefined;
      throw new Error("Cannot take a read guard inside write(): it would deadlock. Use writer.open(shared).");
    }
    const { control, lock, readers, holding } = this;
    requireMargin();
    try {
      const space = readers.size > 0 ? this.readSpace : lock.enterRead(mayWait, holding.guards > 0);
      if (space === undefined) return undefined;
      const arena = this.idleArena();
      arena.open(this.spaces[space], this.topOf(space), false);
      const guard = makeGuard(arena, space);
      this.readSpace = space;
      readers.add(arena);
      holding.guards++;
      return guard;
    } catch (error) {
      // Only built-ins, since the error may be an overflow.
      if (readers.size === 0) Atomics.store(control, lock.readingWord, 0);
      Atomics.add(control, Control.Signal, 1);
      Atomics.notify(control, Control.Signal);
      throw error;
    }
  }

  /** If it overflows, it can be called again. */
  endRead(arena: SharedArena): void {
    const { readers } = this;
    if (!readers.has(arena)) return;
    requireMargin();
    arena.shut();
    if (readers.size === 1) this.lock.leaveRead();
    readers.delete(arena);
    this.idleArenas.push(arena);
    this.holding.guards--;
  }

  /** What `change` did before it threw stays done. Every step of it leaves the heap sound. */
  write<R>(change: (arena: SharedArena, space: number) => R): R {
    return this.exclusively("write", (arena, space) => {
      try {
        return change(arena, space);
      } finally {
        Atomics.store(this.control, Control.Top + space, arena.top);
        Atomics.store(this.control, Control.Reserved, 0);
      }
    });
  }

  /** Readers go on in the old space, even after the switch, until they release their guards. */
  collect(): CollectionReport {
    const { control, counts } = this;
    return this.exclusively("collect", (arena, space) => {
      const start = now();
      const bytesBefore = arena.packedBytes;
      const spare = 1 - space;
      const roots = [...counts.liveRoots()];
      const addresses = arena.evacuate(
        roots.map((root) => counts.addressOf(root, space)),
        this.spaces[spare],
      );
      roots.forEach((root, index) => counts.setAddress(root, spare, addresses[index]));
      Atomics.store(control, Control.Top + spare, arena.top);
      Atomics.store(pairsOf(control), collectionsIndex(spare), BigInt(this.collections + 1));
      Atomics.add(control, Control.Switches, 1);
      const { packedBytes: liveBytes, liveObjects } = arena;
      return {
        kind: "full",
        liveBytes,
        liveObjects,
        freedBytes: bytesBefore - liveBytes,
        pauseMs: now() - start,
      };
    });
  }

  /** Takes over each seat of a dead thread, and leaves it. If this thread dies meanwhile, recovering it does the rest. */
  recover(deadId: number): void {
    const { control, seats } = this;
    requireStack();
    for (const seat of seats.all()) {
      if (!seats.takeOver(seat, deadId, this.threadId)) continue;
      const lock = new Lock(control, seats, seat);
      if (lock.isOwner) {
        raise(control, Control.Top + currentSpace(control), Atomics.load(control, Control.Reserved));
        Atomics.store(control, Control.Reserved, 0);
      }
      lock.abandon();
      new Counts(control, seat).releaseAll();
      seats.free(seat);
    }
  }

  close(): void {
    const { seats, counts, lock } = this;
    if (this.isClosed) return;
    if (lock.isOwner) throw new Error("A shared heap cannot be closed from inside write().");
    requireStack();
    for (const arena of this.readers) this.endRead(arena);
    this.isClosed = true;
    counts.releaseOwned();
    seats.free(lock.seat);
    if (--this.holding.attachments === 0) holdings.delete(this.id);

    for (const arena of this.idleArenas.splice(0)) arena.letGo();
    this.spaces = [];
    if (seats.threadsIn(seats.all()).length > 0 || counts.liveRoots().next().done !== true) return;
    this.buffers = undefined;
    reportGarbage(Math.max(this.topOf(0), this.topOf(1), this.mostWords) * 2 * 4);
  }

  private exclusively<R>(purpose: "write" | "collect", action: (arena: SharedArena, space: number) => R): R {
    const { holding } = this;
    this.requireOpen();
    if (holding.isExclusive || holding.guards > 0) {
      throw new Error(
        `Cannot ${purpose} while this thread ${holding.isExclusive ? "is inside write()" : "holds a read guard"}: it would deadlock.`,
      );
    }
    requireStack();
    const arena = this.idleArena();
    this.lock.enterExclusive(purpose);
    holding.isExclusive = true;
    try {
      const space = currentSpace(this.control);
      arena.open(this.spaces[space], this.topOf(space), purpose === "write");
      return action(arena, space);
    } finally {
      arena.shut();
      this.idleArenas.push(arena);
      holding.isExclusive = false;
      this.lock.leaveExclusive();
    }
  }

  private topOf(space: number): number {
    const top = Atomics.load(this.control, Control.Top + space);
    if (top > this.mostWords) this.mostWords = top;
    return top;
  }

  private idleArena(): SharedArena {
    return (
      this.idleArenas.pop() ??
      new SharedArena(this.control, this.table, (this.spaces[0].words.length - Word.FirstAddress) * 4)
    );
  }
}

function collectionsIndex(space: number): number {
  return Control.Collections / 2 + space;
}
