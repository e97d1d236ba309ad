import { OutOfMemoryError } from "../api/errors.js";
import { blocksFor, hasBit } from "./bits.js";
import { Word } from "./encoding.js";
import { IntStack } from "./int-stack.js";
import type { Layout } from "./layout.js";
import { Marker } from "./marker.js";
import { MAX_WORDS, Memory } from "./memory.js";

/** Below this, integer arithmetic will do. */
export const SMALL_BYTES = (1 << 30) - 1;
/** Clearing this many blocks of a bitmap in a row takes as long as clearing one at random. */
const BLOCKS_PER_MISS = 64;

/**
 * Bump allocation in two generations that lie end to end: old objects below `youngStart`, young ones from there to
 * `top`. Every collection slides its survivors down and makes them old.
 *
 * Invariant: each slot of an old object that holds a young address or a young handle is in the remembered set.
 */
export class Space extends Memory {
  top: number = Word.FirstAddress;
  youngStart: number = Word.FirstAddress;
  /** Allocation past this takes the slow path: it is the capacity, or its part of the room under the limit. */
  end = 0;
  /** Stores into objects below this go through `recordStore`: the old ones, and all of them while marking. */
  barrierEnd: number = Word.FirstAddress;
  /** Storing an address below this needs no `recordStore`: those of old objects, and none while marking. */
  settledEnd: number = Word.FirstAddress;
  /** Counted toward the limit, though not in linear memory. */
  outsideBytes = 0;
  /** Those can rise to this with no look at the limit. It and `end` each have a part of the room that is left. */
  outsideCeiling = -1;
  /** The highest `top` that a collection has met since memory was last given back. The capacity past it costs nothing. */
  touchedWords = 0;
  isClosed = false;
  /** Called just before the limit refuses an allocation. */
  onRefusal: (() => void) | undefined;

  readonly layouts: Layout[] = [];
  readonly rememberedPointers = new IntStack();
  /** Apart from plain pointers, because a tagged slot may hold a number by the time it is read. */
  readonly rememberedTagged = new IntStack();
  readonly marker: Marker = new Marker(this);

  constructor(public maxBytes: number) {
    super();
  }

  get packedBytes(): number {
    return (this.top - Word.FirstAddress) * 4;
  }

  /** The body is left as it was: the caller fills every slot before anything can point to the object. */
  allocate(header: number, size: number): number {
    const address = this.top;
    if (address + size > this.end) this.ensureRoom(size);
    this.top = address + size;
    this.words[address] = header;
    return address;
  }

  /** The slow path of the write barrier. `slot` belongs to the object at `holder`. */
  recordStore(holder: number, slot: number, pointer: number, slots: IntStack): void {
    const mayBeYoung = pointer >= this.youngStart || pointer <= Word.FirstHandle;
    if (mayBeYoung && holder < this.youngStart && !hasBit(this.remembered, slot)) {
      slots.push(slot);
      // No call from here on: a slot that was listed twice would be adjusted twice.
      this.remembered[slot >>> 5] |= 1 << slot;
    }
    // User code runs in the middle of a collection, and may store into an object that has been scanned already.
    if (this.marker.isActive && this.marker.isMarked(holder)) this.marker.mark(pointer);
  }

  /** Ends a collection: all below `top` is old. */
  promoteUpTo(top: number): void {
    this.forget(this.rememberedPointers);
    this.forget(this.rememberedTagged);
    this.touchedWords = Math.max(this.touchedWords, this.top);
    this.top = this.youngStart = this.barrierEnd = this.settledEnd = top;
  }

  /** Whether `size` more words can be had without a refusal, short of one by the host. */
  hasRoomFor(size: number): boolean {
    return this.packedBytes + this.outsideBytes + size * 4 <= this.maxBytes && this.top + size <= MAX_WORDS;
  }

  /** Throws unless `bytes` more fit under the limit. */
  requireRoom(bytes: number): void {
    const used = this.packedBytes + this.outsideBytes;
    if (used + bytes > this.maxBytes) {
      this.onRefusal?.();
      throw new OutOfMemoryError(
        `Cannot allocate ${bytes} bytes: ${used} are in use, garbage included, and maxBytes is ${this.maxBytes}.`,
      );
    }
  }

  setOutsideBytes(bytes: number): void {
    if (this.maxBytes !== Infinity) this.shareRoom(bytes, 0);
    else if (!this.isClosed) this.outsideCeiling = bytes + SMALL_BYTES;
    this.outsideBytes = bytes;
  }

  setMaxBytes(bytes: number): void {
    this.maxBytes = bytes;
    this.shareRoom(this.outsideBytes, 0);
  }

  shrinkTo(capacity: number): void {
    if (!this.tryResize(capacity, this.top)) return;
    this.shareRoom(this.outsideBytes, 0);
    this.touchedWords = this.top;
  }

  requireOpen(): void {
    if (this.isClosed) throw new Error("This heap is closed.");
  }

  /** Drops every object, and the memory with them. */
  close(): void {
    this.isClosed = true;
    this.outsideCeiling = -1;
    this.promoteUpTo(Word.FirstAddress);
    this.releaseMemory();
    this.outsideBytes = this.end = 0;
  }

  /** Throws unless `size` more words, and `spareBytes` outside linear memory, can be had without failing. */
  ensureRoom(size: number, spareBytes = 0): void {
    this.requireOpen();
    this.requireRoom(size * 4 + spareBytes);
    const needed = this.top + size;
    if (needed > MAX_WORDS) {
      throw new OutOfMemoryError(`Cannot allocate ${size * 4} bytes: packed objects can take at most 8 GiB.`);
    }
    if (size > 0 && needed > this.words.length)
      this.growTo(needed, this.top, Math.min(MAX_WORDS, topAfter(this.maxBytes)));
    this.shareRoom(this.outsideBytes, size);
  }

  /** Gives half to each kind of object, once `size` more words are taken. Whichever uses its half up has it shared again. */
  private shareRoom(outsideBytes: number, size: number): void {
    const room = this.maxBytes - outsideBytes - this.packedBytes - size * 4;
    const ceiling = outsideBytes + Math.min(SMALL_BYTES, Math.floor(room / 2));
    const end = this.endWith(Math.max(outsideBytes, ceiling));
    // No call from here on.
    this.end = end;
    this.outsideCeiling = this.isClosed ? -1 : ceiling;
  }

  private forget(slots: IntStack): void {
    const { remembered } = this;
    const { items, length } = slots;
    const blocks = blocksFor(this.youngStart);
    if (length > blocks / BLOCKS_PER_MISS) remembered.fill(0, 0, blocks);
    else for (let index = 0; index < length; index++) remembered[items[index] >>> 5] = 0;
    slots.clear();
  }

  protected endWith(outsideBytes: number): number {
    return Math.max(0, Math.min(this.words.length, topAfter(this.maxBytes - outsideBytes))) | 0;
  }
}

function topAfter(bytes: number): number {
  return Word.FirstAddress + Math.floor(bytes / 4);
}
