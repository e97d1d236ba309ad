import { nextClearBit, nextSetBit } from "./bits.js";
import { Contents, Sequence, tagsPointer } from "./encoding.js";
import type { Forwarding } from "./forwarding.js";
import { type Layout, Mask } from "./layout.js";
import type { Space } from "./space.js";

/** Below this many words a loop beats the call to `copyWithin`. */
const SHORT_RUN = 32;
const BATCH = 256;
// Sliding calls no other code, so all compactors can share this.
const waitingSlots = new Int32Array(BATCH);

/** Slides the marked objects of a drained marker to the front, in order. One pass both adjusts and moves them. */
export class Compactor {
  private readonly marks: Int32Array;
  private readonly firstGap: number;
  private waitingCount = 0;

  constructor(
    private readonly space: Space,
    private readonly forwarding: Forwarding,
    /** Where the objects go. If this is not the space's own memory, that is left as it was. */
    private readonly words: Int32Array = space.words,
  ) {
    this.marks = space.marks;
    this.firstGap = forwarding.firstGap;
  }

  slide(): void {
    const { space } = this;
    if (this.firstGap < this.forwarding.end) {
      this.adjustRememberedSlots();
      this.slideRuns();
    }
    space.marker.finish();
    space.promoteUpTo(this.forwarding.end);
  }

  slideRuns(): void {
    const { words, marks } = this;
    const { top, words: source } = this.space;
    let target = this.space.marker.from;
    for (let start = nextSetBit(marks, target, top); start < top;) {
      const end = nextClearBit(marks, start);
      if (end - start < SHORT_RUN) for (let i = 0; i < end - start; i++) words[target + i] = source[start + i];
      else if (source !== words) words.set(source.subarray(start, end), target);
      else if (target !== start) words.copyWithin(target, start, end);
      this.adjustRun(start, end, target);
      target += end - start;
      start = nextSetBit(marks, end, top);
    }
    this.forwardWaiting();
  }

  private adjustRememberedSlots(): void {
    const { rememberedPointers, rememberedTagged, marker, youngStart } = this.space;
    // A full collection reaches these slots through their objects, and must not forward them twice.
    if (marker.from < youngStart) return;
    for (let i = 0; i < rememberedPointers.length; i++) this.adjust(rememberedPointers.items[i]);
    for (let i = 0; i < rememberedTagged.length; i++) this.adjustTagged(rememberedTagged.items[i]);
  }

  /** Adjusts the objects that lay from `start` to `end`, and now lie at `target`. */
  private adjustRun(start: number, end: number, target: number): void {
    const { words, firstGap } = this;
    const { layouts } = this.space;
    const distance = start - target;
    for (let address = target; address < end - distance;) {
      const layout = layouts[words[address]];
      let mask = layout.pointerMask;
      if (mask === Mask.Varying) {
        mask = layout.maskAt(words, address);
      } else if (mask === Mask.Other) {
        address = this.adjustObject(address, layout);
        continue;
      } else if (mask < 0) {
        const next = (address + layout.wordsFor(words[address + Sequence.LengthWord])) | 0;
        if (mask === Mask.Pointers) this.adjustPointers(address + Sequence.FirstWord, next);
        address = next;
        continue;
      }
      while (mask !== 0) {
        const offset = 31 - Math.clz32(mask);
        mask ^= 1 << offset;
        const slot = (address + offset) | 0;
        const pointer = words[slot];
        if (pointer < firstGap) continue;
        // All of a run moves by one distance, so a dense heap needs no tables.
        if (pointer >= start && pointer < end) {
          words[slot] = pointer - distance;
        } else {
          waitingSlots[this.waitingCount++] = slot;
          if (this.waitingCount === BATCH) this.forwardWaiting();
        }
      }
      address = (address + layout.words) | 0;
    }
  }

  /** With no branch between them, the cache misses in the tables overlap. */
  private forwardWaiting(): void {
    const { words, forwarding, waitingCount } = this;
    for (let i = 0; i < waitingCount; i++) words[waitingSlots[i]] = forwarding.forward(words[waitingSlots[i]]);
    this.waitingCount = 0;
  }

  /** Returns the address of the next. */
  private adjustObject(address: number, layout: Layout): number {
    const next = address + layout.sizeAt(this.words, address);
    const { pointers, tagged, elements } = layout;
    for (let i = 0; i < pointers.length; i++) this.adjust(address + pointers[i]);
    for (let i = 0; i < tagged.length; i++) this.adjustTagged(address + tagged[i]);
    if (elements !== Contents.Data) this.adjustElements(address + Sequence.FirstWord, next, elements);
    return next;
  }

  private adjustElements(start: number, end: number, contents: Contents): void {
    if (contents === Contents.Pointer) this.adjustPointers(start, end);
    else for (let slot = start; slot < end; slot += 2) this.adjustTagged(slot);
  }

  private adjustPointers(start: number, end: number): void {
    const { words, firstGap } = this;
    let count = this.waitingCount;
    for (let slot = start; slot < end; slot++) {
      // Whether an element moves is hard to predict, so it is listed either way and then counted or not.
      waitingSlots[count] = slot;
      count += Number(words[slot] >= firstGap);
      if (count === BATCH) {
        this.waitingCount = count;
        this.forwardWaiting();
        count = 0;
      }
    }
    this.waitingCount = count;
  }

  private adjust(slot: number): void {
    const pointer = this.words[slot];
    if (pointer >= this.firstGap) this.words[slot] = this.forwarding.forward(pointer);
  }

  private adjustTagged(slot: number): void {
    if (tagsPointer(this.words[slot + 1])) this.adjust(slot);
  }
}
