// "derive-trace/raw": the unchecked mark-compact layer that Heap is built on.

import { describe, requireCount, requireOptions } from "../api/arguments.js";
import { requireLimit } from "../api/options.js";
import { requireLittleEndian } from "../host/byte-order.js";
import { refuseLookalike } from "../api/other-copy.js";
import { requireStack } from "../host/stack.js";
import { Compactor } from "./compactor.js";
import { Word } from "./encoding.js";
import { Forwarding } from "./forwarding.js";
import { Layout } from "./layout.js";
import { KEPT_WORDS } from "./memory.js";
import { Space } from "./space.js";
import { transplant } from "./transplant.js";

/** An address. It means nothing after a collection until it has been adjusted. 0 is null. */
export type Pointer = number;

const MOST_TAG_WORDS = 1 << 24;

/** An object's layout: pointer slots, then 32-bit words of data. One tag can serve any number of heaps. */
export class Tag {
  /** @internal */
  readonly layout: Layout;

  constructor(layout: { pointers: number; words: number }) {
    requireOptions("Tag", layout, ["pointers", "words"]);
    const pointers = requireCount("pointers", layout.pointers);
    const size = 1 + pointers + requireCount("words", layout.words);
    if (size > MOST_TAG_WORDS)
      throw new RangeError(`An object of one Tag has under ${MOST_TAG_WORDS} slots and words.`);
    this.layout = Layout.record(
      size,
      Array.from({ length: pointers }, (_, slot) => 1 + slot),
      [],
    );
  }
}

/** Old addresses to new ones, for one compaction. */
export interface Adjust {
  /** Undefined for an object that did not survive. Null stays null. */
  get(old: Pointer): Pointer | undefined;
}

/**
 * Objects in linear memory, with no roots and no checks: the caller says what survives, and adjusts its own pointers
 * afterwards. A wrong address or slot reads or overwrites another object, though never anything outside the heap.
 */
export class RawHeap {
  readonly #space: Space;
  readonly #headers = new Map<Layout, number>();
  #lastLayout: Layout | null = null;
  #lastHeader = 0;

  constructor(options: { maxBytes?: number } = {}) {
    requireOptions("RawHeap", options, ["maxBytes"]);
    requireLittleEndian();
    const { maxBytes = Infinity } = options;
    this.#space = new Space(requireLimit(maxBytes));
  }

  /** Garbage included. An object takes 4 bytes for its header, and 4 for each slot and word. */
  get usedBytes(): number {
    return this.#space.packedBytes;
  }

  /** Zero-filled. It never collects. */
  allocate(tag: Tag): Pointer {
    const space = this.#space;
    const layout = tag.layout;
    const address = space.allocate(
      layout === this.#lastLayout ? this.#lastHeader : this.#headerOf(layout),
      layout.words,
    );
    const { words, top } = space;
    for (let word = address + 1; word < top; word++) words[word] = 0;
    return address;
  }

  getPointer(object: Pointer, slot: number): Pointer {
    return this.#space.words[object + 1 + slot];
  }

  setPointer(object: Pointer, slot: number, target: Pointer): void {
    const { words, marker } = this.#space;
    if (marker.isActive && marker.isMarked(object)) this.survive(target);
    words[object + 1 + slot] = target;
  }

  /** As a signed integer. */
  getWord(object: Pointer, index: number): number {
    return this.#space.words[this.#firstWordOf(object) + index];
  }

  setWord(object: Pointer, index: number, value: number): void {
    this.#space.words[this.#firstWordOf(object) + index] = value;
  }

  /** Marks the object and all that it points to, now or at any time before the next `compact`. */
  survive(object: Pointer): void {
    const space = this.#space;
    if (space.marker.isActive) space.marker.mark(object);
    else this.#finishMarking().marker.mark(object);
  }

  /** Slides the survivors to the front, in order, and frees all else. */
  compact(): Adjust {
    const space = this.#finishMarking();
    const forwarding = slide(space);
    const wanted = Math.max(KEPT_WORDS, space.top * 2);
    if (space.touchedWords > wanted * 4) space.shrinkTo(wanted);
    return adjustBy(forwarding, 0);
  }

  /** Moves the survivors of `other` here, and closes `other`. If there is no room, both stay as they were. */
  reallocate(other: RawHeap): Adjust {
    if (!(other instanceof RawHeap)) refuseLookalike(other, "RawHeap");
    if (!(other instanceof RawHeap) || other === this)
      throw new TypeError(`reallocate takes another RawHeap, not ${other === this ? "this one" : describe(other)}.`);
    const source = other.#finishMarking();
    this.#space.ensureRoom(Forwarding.plan(source).end - Word.FirstAddress);
    const forwarding = slide(source);
    const distance = transplant(source, this.#space, {
      header: (header) => this.#headerOf(source.layouts[header]),
      handle: (handle) => handle,
    });
    source.close();
    return adjustBy(forwarding, distance);
  }

  /** Marks all that the survivors named so far point to. */
  #finishMarking(): Space {
    const space = this.#space;
    space.requireOpen();
    requireStack();
    if (!space.marker.isActive) space.marker.startFull();
    space.marker.drain();
    return space;
  }

  #firstWordOf(object: Pointer): number {
    const { words, layouts } = this.#space;
    return object + 1 + layouts[words[object]].pointers.length;
  }

  #headerOf(layout: Layout): number {
    if (!(layout instanceof Layout)) throw new TypeError("allocate takes a Tag.");
    let header = this.#headers.get(layout);
    if (header === undefined) this.#headers.set(layout, (header = this.#space.layouts.push(layout) - 1));
    this.#lastLayout = layout;
    return (this.#lastHeader = header);
  }
}

function slide(space: Space): Forwarding {
  const forwarding = Forwarding.plan(space).detach();
  new Compactor(space, forwarding).slide();
  return forwarding;
}

function adjustBy(forwarding: Forwarding, distance: number): Adjust {
  return {
    get(old) {
      const address = forwarding.find(old);
      return address === undefined || address === Word.Null ? address : address + distance;
    },
  };
}
