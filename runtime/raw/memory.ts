import { OutOfMemoryError } from "../api/errors.js";
import { requireStack } from "../host/stack.js";
import { blocksFor } from "./bits.js";
import { Word } from "./encoding.js";

/** Addresses are positive 32-bit integers, which makes 8 GiB. */
export const MAX_WORDS = 0x7fff_ff00;
/** Memory under this size is not worth giving back. */
export const KEPT_WORDS = 1 << 20;
/** At address 0, where a header would be, so that testing an object's class also tests for null. */
export const NO_OBJECT = -1;
const FIRST_WORDS = 64;
/** A heap that outgrows `KEPT_WORDS` reserves this much at once: 1 GiB of addresses, not of memory. */
const RESERVED_WORDS = 1 << 28;
/**
 * Optimised code is compiled afresh each time that its heap's arrays change, so the first heap that it uses reserves from this
 * size on. Only the first, since reserving makes V8 collect, and a program may make thousands of small heaps.
 */
const EARLY_WORDS = 1 << 14;
let hasReservedEarly = false;

const NO_WORDS = new Int32Array(0);
const NO_BYTES = new DataView(NO_WORDS.buffer);
const NO_BITS = new Int32Array(1);
/** Apart from `NO_BITS`, which must stay clear: compacting an empty space writes one entry here. */
const NO_TARGETS = new Int32Array(1);

/**
 * One contiguous buffer and its side tables. Resizing replaces every array here, so nobody keeps one across an
 * allocation. An empty memory owns no buffer.
 */
export class Memory {
  words: Int32Array = NO_WORDS;
  bytes: DataView = NO_BYTES;
  /** Set on every word of a marked object, so that counting bits gives distances. All clear between collections. */
  marks: Int32Array = NO_BITS;
  /** Set on each slot that is in the remembered set. */
  remembered: Int32Array = NO_BITS;
  /** During compaction, the new address of each block's first marked word. */
  blockTargets: Int32Array = NO_TARGETS;
  /** Told of new arrays just before they take the place of these. */
  onResize: ((words: Int32Array, bytes: DataView) => void) | undefined = undefined;

  /** Grows to at least `needed` words, keeping the first `used`. */
  protected growTo(needed: number, used: number, limit: number): void {
    // Pages that are never touched cost nothing, while each step copies and leaves a buffer for the host to free.
    const roomy = Math.max(FIRST_WORDS, this.words.length * 4, needed * 2);
    const isEarly = needed > EARLY_WORDS && this.onResize !== undefined && !hasReservedEarly;
    hasReservedEarly ||= isEarly;
    let wanted = roomy;
    // The host may not free the last buffer before the reserve for a long time, so that one stays small.
    if (needed <= KEPT_WORDS && !isEarly) wanted = Math.min(roomy, KEPT_WORDS);
    // Reserving makes V8 collect. A memory that is filled in one step, as by a snapshot, may never grow again.
    else if (this.words.length > 0) wanted = Math.max(roomy, RESERVED_WORDS);
    const choices = [wanted, roomy, Math.ceil(needed * 1.125)];
    if (!choices.some((capacity) => this.tryResize(Math.min(capacity, limit), used))) {
      throw new OutOfMemoryError(`The host refused to grow the heap to ${needed * 4} bytes.`);
    }
  }

  protected tryResize(capacity: number, used: number): boolean {
    const blocks = blocksFor(capacity);
    let words: Int32Array;
    let tables: Int32Array;
    try {
      words = new Int32Array(capacity);
      tables = new Int32Array(blocks * 3);
    } catch (error) {
      // An overflow of the stack is a RangeError too, and must not pass for a lack of memory.
      requireStack();
      if (error instanceof RangeError) return false;
      throw error;
    }
    words.set(this.words.subarray(0, used));
    words[Word.Null] = NO_OBJECT;
    tables.set(this.marks.subarray(0, blocksFor(used)));
    tables.set(this.remembered.subarray(0, blocksFor(used)), blocks);
    const bytes = new DataView(words.buffer);
    const marks = tables.subarray(0, blocks);
    const remembered = tables.subarray(blocks, blocks * 2);
    const blockTargets = tables.subarray(blocks * 2);
    this.onResize?.(words, bytes);
    // No call from here on.
    this.words = words;
    this.bytes = bytes;
    this.marks = marks;
    this.remembered = remembered;
    this.blockTargets = blockTargets;
    return true;
  }

  /** For words that belong to somebody else, and are to be collected once. */
  protected allocateTables(used: number): void {
    this.marks = new Int32Array(blocksFor(used));
    this.blockTargets = new Int32Array(blocksFor(used));
  }

  protected releaseMemory(): void {
    this.words = NO_WORDS;
    this.bytes = NO_BYTES;
    this.marks = this.remembered = NO_BITS;
    this.blockTargets = NO_TARGETS;
  }
}
