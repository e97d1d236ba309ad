import { blocksFor, countBits, countBitsBefore, hasBit, nextClearBit } from "./bits.js";
import type { Space } from "./space.js";

/** Where sliding will put each marked object. It comes from the bitmap alone, so objects need no forwarding word. */
export class Forwarding {
  private constructor(
    private readonly marks: Int32Array,
    private readonly blockTargets: Int32Array,
    /** The first dead word. Nothing below it moves. */
    readonly firstGap: number,
    /** The new top. */
    readonly end: number,
    private readonly oldTop: number,
  ) {}

  /** For a drained marker. It shares the space's tables, so it holds only until the marks are forgotten. */
  static plan({ marks, blockTargets, marker, top }: Space): Forwarding {
    const firstGap = nextClearBit(marks, marker.from);
    return new Forwarding(marks, blockTargets, firstGap, fillTargets(marks, blockTargets, firstGap, top), top);
  }

  /** Null and handles stay as they are. */
  forward(pointer: number): number {
    return pointer < this.firstGap ? pointer : this.blockTargets[pointer >>> 5] + countBitsBefore(this.marks, pointer);
  }

  /** As `forward`, for an address that may be of a dead object. */
  find(address: number): number | undefined {
    const isLive = address < this.firstGap || (address < this.oldTop && hasBit(this.marks, address));
    return isLive ? this.forward(address) : undefined;
  }

  /** A copy that outlasts the collection. */
  detach(): Forwarding {
    const blocks = blocksFor(this.oldTop);
    return new Forwarding(
      this.marks.slice(0, blocks),
      this.blockTargets.slice(0, blocks),
      this.firstGap,
      this.end,
      this.oldTop,
    );
  }
}

/** Returns the new top. A function of its own, since V8 compiles a long loop before the code after it has ever run. */
function fillTargets(marks: Int32Array, blockTargets: Int32Array, firstGap: number, top: number): number {
  let target = firstGap - countBitsBefore(marks, firstGap);
  for (let block = firstGap >>> 5; block <= top >>> 5; block++) {
    blockTargets[block] = target;
    if (marks[block] !== 0) target += countBits(marks[block]);
  }
  return target;
}
