import { blocksFor, clearBits, hasBit, setBit, setBits } from "./bits.js";
import { Contents, Role, Sequence, tagsPointer, Word } from "./encoding.js";
import { FarPointers } from "./far-pointers.js";
import { IntStack } from "./int-stack.js";
import { type Layout, Mask } from "./layout.js";
import { MAX_WORDS } from "./memory.js";
import type { Space } from "./space.js";

const BATCH = 64;
const MOST_MASKED_POINTERS = 30;
// Draining calls no other code, so all markers can share these.
const batchAddresses = new Int32Array(BATCH);
const batchHeaders = new Int32Array(BATCH);

/**
 * Marks linear memory. An object's first bit is set when it is pushed, and the rest when it is scanned, so the
 * bitmap is complete exactly when the stack is empty.
 */
export class Marker {
  isActive = false;
  /** Objects below this count as marked, and are not scanned. */
  from: number = Word.FirstAddress;
  /** How many objects have been scanned since the start. */
  scanned = 0;
  /** Handles met in marked objects, for the layer above to follow. */
  readonly handles = new IntStack();
  readonly weakTables = new IntStack();
  /** The awaited objects that have been reached. */
  readonly woken = new IntStack();
  private awaited: Int32Array | undefined;
  private isFull = false;
  private readonly unscanned = new IntStack();
  /** Empty except inside `drain`. */
  private readonly far = new FarPointers();

  constructor(private readonly space: Space) {}

  get isDrained(): boolean {
    return this.unscanned.length === 0;
  }

  startFull(): void {
    this.start(Word.FirstAddress);
    this.isFull = true;
  }

  startYoung(): void {
    const { words, rememberedPointers, rememberedTagged, youngStart } = this.space;
    this.start(youngStart);
    for (let i = 0; i < rememberedPointers.length; i++) this.mark(words[rememberedPointers.items[i]]);
    for (let i = 0; i < rememberedTagged.length; i++) this.markTagged(words, rememberedTagged.items[i]);
  }

  /** Forgets all marks, after compaction or in place of it. */
  finish(): void {
    this.space.marks.fill(0, this.from >>> 5, blocksFor(this.space.top));
    this.space.barrierEnd = this.space.settledEnd = this.space.youngStart;
    this.unscanned.release();
    this.far.clear();
    this.handles.clear();
    this.weakTables.clear();
    this.woken.clear();
    this.awaited = undefined;
    this.isFull = false;
    this.isActive = false;
  }

  isMarked(address: number): boolean {
    return address < this.from || hasBit(this.space.marks, address);
  }

  /** Takes any value of a pointer slot. */
  mark(pointer: number): void {
    if (pointer >= this.from) {
      const marks = this.space.marks;
      if (hasBit(marks, pointer)) return;
      this.unscanned.push(pointer);
      marks[pointer >>> 5] |= 1 << pointer;
    } else if (pointer <= Word.FirstHandle) {
      this.handles.push(pointer);
    }
  }

  /** Asks for an unmarked object to be put in `woken` if it is reached. */
  awaitObject(address: number): void {
    if (this.awaited === undefined || this.awaited.length <= address >>> 5) {
      const larger = new Int32Array(blocksFor(this.space.top) + (this.awaited?.length ?? 0));
      larger.set(this.awaited ?? []);
      this.awaited = larger;
    }
    setBit(this.awaited, address);
  }

  /** For a drained marker, and an object that nothing points to any longer. */
  unmark(address: number): void {
    const { words, marks, layouts } = this.space;
    if (address < this.from || !hasBit(marks, address)) return;
    clearBits(marks, address, layouts[words[address]].sizeAt(words, address));
    this.scanned--;
  }

  /** For a marked object whose layout has changed. */
  rescan(address: number): void {
    this.unscanned.push(address);
    this.scanned--;
  }

  drain(): void {
    const { unscanned, far } = this;
    for (;;) {
      while (unscanned.length > 0) this.scanBatch();
      if (!far.takeChunk()) return;
      const { pool, start, end } = far;
      for (let i = start; i < end; i++) this.mark(pool[i]);
    }
  }

  /** The hot loop. Helpers are written out, since V8 would load each from its module and check it every time. */
  private scanBatch(): void {
    const { unscanned, from, far } = this;
    const { words, marks, layouts } = this.space;
    const { shift } = far;
    const addresses = batchAddresses;
    const headers = batchHeaders;
    const count = Math.min(BATCH, unscanned.length);
    const stack = unscanned.reserve(count * MOST_MASKED_POINTERS);
    let length = unscanned.length;
    // Reading a batch of headers before using any lets their cache misses overlap.
    for (let i = 0; i < count; i++) headers[i] = words[(addresses[i] = stack[--length])];
    let others = 0;
    const isAwaiting = this.awaited !== undefined;
    for (let i = 0; i < count; i++) {
      const address = addresses[i];
      const layout = layouts[headers[i]];
      let mask = layout.pointerMask;
      if (mask < 0 || isAwaiting) {
        if (mask !== Mask.Varying || isAwaiting) {
          addresses[others++] = address;
          continue;
        }
        mask = layout.maskAt(words, address);
      }
      const bits = -1 >>> (32 - layout.words);
      marks[address >>> 5] |= bits << address;
      if ((address & 31) + layout.words > 32) marks[(address >>> 5) + 1] |= bits >>> -address;
      while (mask !== 0) {
        const offset = 31 - Math.clz32(mask);
        mask ^= 1 << offset;
        const pointer = words[(address + offset) | 0];
        if (pointer >= from) {
          if ((pointer ^ address) >>> shift !== 0 && far.add(pointer)) continue;
          const block = marks[pointer >>> 5];
          if ((block & (1 << pointer)) !== 0) continue;
          marks[pointer >>> 5] = block | (1 << pointer);
          stack[length++] = pointer;
        } else if (pointer <= Word.FirstHandle) {
          this.handles.push(pointer);
        }
      }
    }
    unscanned.length = length;
    this.scanned += count;
    for (let i = 0; i < others; i++) {
      const address = addresses[i];
      const layout = layouts[words[address]];
      if (layout.pointerMask === Mask.Other || isAwaiting) this.scan(address);
      else this.scanSequence(address, layout);
    }
  }

  private scanSequence(address: number, layout: Layout): void {
    const { words, marks } = this.space;
    const size = layout.wordsFor(words[address + Sequence.LengthWord]) | 0;
    setBits(marks, address, size);
    if (layout.pointerMask === Mask.Data) return;
    const { from } = this;
    for (let slot = address + Sequence.FirstWord, end = address + size; slot < end; slot++) {
      const pointer = words[slot];
      if (pointer >= from ? (marks[pointer >>> 5] & (1 << pointer)) === 0 : pointer <= Word.FirstHandle)
        this.mark(pointer);
    }
  }

  private scan(address: number): void {
    const { words, marks, layouts } = this.space;
    const layout = layouts[words[address]];
    const size = layout.sizeAt(words, address);
    setBits(marks, address, size);
    if (this.awaited !== undefined && hasBit(this.awaited, address)) this.woken.push(address);
    if (layout.role !== Role.None && this.isFull) {
      if (layout.role === Role.WeakElements) return;
      this.weakTables.push(address);
    }
    const { pointers, tagged } = layout;
    for (let i = 0; i < pointers.length; i++) this.mark(words[address + pointers[i]]);
    for (let i = 0; i < tagged.length; i++) this.markTagged(words, address + tagged[i]);
    if (layout.elements !== Contents.Data) {
      this.markElements(words, address + Sequence.FirstWord, address + size, layout.elements);
    }
  }

  private start(from: number): void {
    this.from = from;
    this.scanned = 0;
    this.far.prepare(from, this.space.top);
    this.isActive = true;
    this.space.barrierEnd = MAX_WORDS;
    this.space.settledEnd = 0;
  }

  private markTagged(words: Int32Array, slot: number): void {
    if (tagsPointer(words[slot + 1])) this.mark(words[slot]);
  }

  private markElements(words: Int32Array, start: number, end: number, contents: Contents): void {
    if (contents === Contents.Pointer) for (let slot = start; slot < end; slot++) this.mark(words[slot]);
    else for (let slot = start; slot < end; slot += 2) this.markTagged(words, slot);
  }
}
