import type { Class } from "../api/annotations.js";
import type { CollectionReport } from "../api/options.js";
import { Word } from "../raw/encoding.js";
import { Control, raise, Seat, seatWord } from "./control.js";
import { Counts } from "./counts.js";
import { Lock } from "./lock.js";
import { SharedArena, type SharedSpace } from "./shared-arena.js";
import { TypeTable } from "./type-table.js";

declare const performance: { now(): number };

/** All the memory of a shared heap. Posting it copies nothing. */
export interface Buffers {
  readonly control: SharedArrayBuffer;
  readonly spaces: readonly SharedArrayBuffer[];
}

/** What this thread holds of each heap, over all its attachments to it, so that it never waits for itself. */
const holdings = new Map<string, { guards: number; isExclusive: boolean; attachments: number }>();

/** One thread's connection to a shared heap: a seat, and the locking that goes with each kind of access. */
export class Attachment {
  readonly control: Int32Array;
  readonly id: string;
  readonly counts: Counts;
  readonly table: TypeTable;
  readonly lock: Lock;
  isClosed = false;
  private readonly spaces: readonly SharedSpace[];
  private readonly holding: { guards: number; isExclusive: boolean; attachments: number };
  private readonly idleArenas: SharedArena[] = [];
  private readonly readers = new Set<SharedArena>();
  /** All the guards that are open at once read the space that the first one chose. */
  private readSpace = 0;

  constructor(
    readonly buffers: Buffers,
    classes: readonly Class[],
    readonly threadId: number,
  ) {
    const control = (this.control = new Int32Array(buffers.control));
    this.id = `${control[Control.IdLow]}:${control[Control.IdHigh]}`;
    this.spaces = buffers.spaces.map((buffer) => ({ words: new Int32Array(buffer), bytes: new DataView(buffer) }));
    this.counts = new Counts(control);
    this.table = new TypeTable(control, classes);
    this.table.catchUp();
    this.lock = new Lock(control, takeSeat(control, threadId));
    this.holding = holdings.get(this.id) ?? { guards: 0, isExclusive: false, attachments: 0 };
    holdings.set(this.id, this.holding);
    this.holding.attachments++;
  }

  get current(): number {
    return Atomics.load(this.control, Control.Current);
  }

  get usedBytes(): number {
    return (this.topOf(this.current) - Word.FirstAddress) * 4;
  }

  requireOpen(): void {
    if (this.isClosed) throw new Error("This shared heap is closed in this thread.");
  }

  beginRead(mayWait: boolean): { arena: SharedArena; space: number } | undefined {
    this.requireOpen();
    if (this.holding.isExclusive) {
      if (!mayWait) return undefined;
      throw new Error("Cannot take a read guard inside write(): it would deadlock. Use writer.open(shared).");
    }
    if (this.readers.size === 0) {
      const space = this.lock.enterRead(mayWait, this.holding.guards > 0);
      if (space === undefined) return undefined;
      this.readSpace = space;
    }
    const arena = this.idleArena();
    this.readers.add(arena);
    this.holding.guards++;
    arena.open(this.spaces[this.readSpace], this.topOf(this.readSpace), false);
    return { arena, space: this.readSpace };
  }

  endRead(arena: SharedArena): void {
    if (!this.readers.delete(arena)) return;
    arena.shut();
    this.idleArenas.push(arena);
    this.holding.guards--;
    if (this.readers.size === 0) this.lock.leaveRead();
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
      const start = performance.now();
      const bytesBefore = arena.packedBytes;
      const spare = 1 - space;
      const roots = counts.liveRoots();
      const addresses = arena.evacuate(
        roots.map((root) => counts.addressOf(root, space)),
        this.spaces[spare],
      );
      roots.forEach((root, index) => counts.setAddress(root, spare, addresses[index]));
      Atomics.store(control, Control.Top + spare, arena.top);
      Atomics.store(control, Control.Current, spare);
      Atomics.add(control, Control.Collections, 1);
      const { packedBytes: liveBytes, liveObjects } = arena;
      return {
        kind: "full",
        liveBytes,
        liveObjects,
        freedBytes: bytesBefore - liveBytes,
        pauseMs: performance.now() - start,
      };
    });
  }

  /** The seats in use, by thread. */
  seatsOf(threadId?: number): number[] {
    const read = (seat: number, field: Seat): number => Atomics.load(this.control, seatWord(seat, field));
    return this.lock
      .seats()
      .filter(
        (seat) => read(seat, Seat.IsTaken) === 1 && (threadId === undefined || read(seat, Seat.ThreadId) === threadId),
      );
  }

  /** Takes back all that a seat holds, and frees it. Of several threads that try at once, one does. */
  vacate(seat: number): void {
    const { control } = this;
    if (Atomics.compareExchange(control, seatWord(seat, Seat.IsTaken), 1, 2) !== 1) return;
    new Lock(control, seat).abandon(() =>
      raise(control, Control.Top + this.current, Atomics.exchange(control, Control.Reserved, 0)),
    );
    this.counts.releaseAllOf(seat);
    Atomics.store(control, seatWord(seat, Seat.IsTaken), 0);
  }

  close(): void {
    if (this.isClosed) return;
    if (this.lock.isOwner) throw new Error("A shared heap cannot be closed from inside write().");
    for (const arena of this.readers) this.endRead(arena);
    this.vacate(this.lock.seat);
    this.isClosed = true;
    if (--this.holding.attachments === 0) holdings.delete(this.id);
  }

  private exclusively<R>(purpose: "write" | "collect", action: (arena: SharedArena, space: number) => R): R {
    const { holding } = this;
    this.requireOpen();
    if (holding.isExclusive || holding.guards > 0) {
      throw new Error(
        `Cannot ${purpose} while this thread ${holding.isExclusive ? "is inside write()" : "holds a read guard"}: it would deadlock.`,
      );
    }
    this.lock.enterExclusive(purpose);
    holding.isExclusive = true;
    const arena = this.idleArena();
    try {
      const space = this.current;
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
    return Atomics.load(this.control, Control.Top + space);
  }

  private idleArena(): SharedArena {
    return (
      this.idleArenas.pop() ??
      new SharedArena(this.control, this.table, (this.spaces[0].words.length - Word.FirstAddress) * 4)
    );
  }
}

function takeSeat(control: Int32Array, threadId: number): number {
  for (let seat = 1; seat <= Seat.Most; seat++) {
    if (Atomics.compareExchange(control, seatWord(seat, Seat.IsTaken), 0, 2) !== 0) continue;
    Atomics.store(control, seatWord(seat, Seat.ThreadId), threadId);
    raise(control, Control.SeatsUsed, seat);
    Atomics.store(control, seatWord(seat, Seat.IsTaken), 1);
    return seat;
  }
  throw new Error(
    `A shared heap takes ${Seat.Most} attachments at a time. Close those that are done, and recover those of dead threads.`,
  );
}
