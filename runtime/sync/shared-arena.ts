import { OutOfMemoryError } from "../api/errors.js";
import { Lifetimes } from "../lifetimes/lifetimes.js";
import { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { tableAt } from "../packed/map-table.js";
import { type PackedType, typesOf } from "../packed/type.js";
import { Compactor } from "../raw/compactor.js";
import { Word } from "../raw/encoding.js";
import { Forwarding } from "../raw/forwarding.js";
import { Arena } from "../references/arena.js";
import { Control } from "./control.js";
import type { TypeTable } from "./type-table.js";

/** A writer declares this much at a time, which bounds what is lost if it dies. */
const RESERVATION_WORDS = 1 << 14;

export interface SharedSpace {
  readonly words: Int32Array;
  readonly bytes: DataView;
}

class NoOrdinaryObjects extends OrdinarySpace {
  override charge(): never {
    refuseOrdinary();
  }
}

function refuseOrdinary(): never {
  throw new TypeError(
    "A shared heap holds only packed objects: an ordinary object, or a Weak, exists in one thread alone.",
  );
}

/** A window on shared memory for one guard, write or collection. Closing it makes all its references stale. */
export class SharedArena extends Arena {
  readonly lifetimes: Lifetimes = new Lifetimes(new NoOrdinaryObjects(this));
  /** After `evacuate`. */
  liveObjects = 0;
  private isWriting = false;

  constructor(
    private readonly control: Int32Array,
    private readonly table: TypeTable,
    maxBytes: number,
  ) {
    super(maxBytes);
    this.family = table;
    this.hashSeed = control[Control.IdLow];
    this.writableFrom = this.epoch + 1;
  }

  override get whyStale(): string {
    return "it was obtained under a guard that has been released, or in a write that has ended. Read it again from an Agc.";
  }

  open(space: SharedSpace, top: number, isWriting: boolean): void {
    this.table.catchUp();
    this.learnTypes();
    this.words = space.words;
    this.bytes = space.bytes;
    this.top = top;
    this.recentStrings = undefined;
    this.isWriting = isWriting;
    this.writableFrom = isWriting ? this.epoch : this.epoch + 1;
  }

  shut(): void {
    this.epoch = this.freshEpoch();
    this.writableFrom = this.epoch + 1;
    this.end = 0;
    this.recentStrings = undefined;
    this.isWriting = false;
    if (this.lifetimes.unfinished.size > 0) this.lifetimes.unfinished.clear();
  }

  /** For an arena that is shut for good. A stale reference must not keep the memory. */
  letGo(): void {
    this.releaseMemory();
  }

  /** Copies what the roots reach into `spare`, without changing the space that readers are in. Returns the new roots. */
  evacuate(roots: readonly number[], spare: SharedSpace): number[] {
    const { marker } = this;
    this.allocateTables(this.top);
    marker.startFull();
    for (const root of roots) marker.mark(root);
    marker.drain();
    this.liveObjects = marker.scanned;
    const forwarding = Forwarding.plan(this);
    new Compactor(this, forwarding, spare.words).slideRuns();
    const moved = roots.map((root) => forwarding.forward(root));
    marker.finish();
    this.releaseMemory();

    // Readers must never write, so maps cannot be left to repair themselves.
    this.open(spare, forwarding.end, true);
    const { words, top } = this;
    const types = typesOf(this);
    if (!types.some(({ form }) => form.kind === "map")) return moved;
    for (
      let address: number = Word.FirstAddress;
      address < top;
      address += types[words[address]].layout.sizeAt(words, address)
    ) {
      tableAt(this, address)?.rehashAll();
    }
    return moved;
  }

  override hasRoomFor(size: number): boolean {
    return this.top + size <= this.words.length;
  }

  override ensureRoom(size: number): void {
    if (!this.isWriting) throw new Error("Cannot allocate in a shared heap outside write(), or under a read guard.");
    if (this.top + size > this.words.length) {
      const used = `${this.packedBytes} are in use, garbage included, and maxBytes is ${this.maxBytes}`;
      throw new OutOfMemoryError(
        `Cannot allocate ${size * 4} bytes in the shared heap: ${used}. It collects only when collect() is called.`,
      );
    }
    const end = Math.min(this.words.length, this.top + size + RESERVATION_WORDS);
    this.end = Atomics.store(this.control, Control.Reserved, end);
  }

  protected override register(type: PackedType): number {
    if (!this.isWriting) this.ensureRoom(0);
    if (type.form.kind === "weak-map") refuseOrdinary();
    this.table.add(type, false);
    this.learnTypes();
    return this.types.length - 1;
  }

  private learnTypes(): void {
    const { types } = this.table;
    while (this.types.length < types.length) super.register(types[this.types.length]);
  }
}
