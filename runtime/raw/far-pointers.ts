/** A district is at least 2^18 words, so that it and its marks fit the second-level cache and the TLB. */
const SMALLEST_SHIFT = 18;
/** Few enough that the end of each one's list stays in the cache too. */
const MOST_DISTRICTS = 512;
/** In words. Anything smaller is marked as one district. */
const SMALLEST_SPAN = 1 << 21;
const ONE_DISTRICT = 31;
/** The lists hold at most one pointer for so many words of the heap. */
const WORDS_PER_POINTER = 8;
/** A list is a chain of chunks. The first word of each is the end of the one before it, or 0. */
const CHUNK = 256;
const FIRST_POOL = CHUNK * 128;
const NOTHING = new Int32Array(0);

/**
 * Pointers that lead out of the district being marked. They wait, listed by where they lead, and the districts are
 * taken in turn, so that a scattered heap costs about as much an object however large it is.
 */
export class FarPointers {
  /** Two addresses are in one district if they agree from this bit up. */
  shift = ONE_DISTRICT;
  /** After `takeChunk`, its pointers lie here from `start` to `end`, until the next `add`. */
  pool = NOTHING;
  start = 0;
  end = 0;
  private longestPool = 0;
  private untouched = 0;
  private firstFree = 0;
  /** By district, the end of its list in the pool, or 0. */
  private ends = NOTHING;
  /** The rest of the list that is being taken. */
  private taken = 0;
  /** A ring of the districts that have a list. */
  private turns = NOTHING;
  private firstTurn = 0;
  private turnCount = 0;

  /** For marking between two addresses. */
  prepare(from: number, top: number): void {
    if (top - from < SMALLEST_SPAN) return;
    this.longestPool = Math.floor((top - from) / WORDS_PER_POINTER);
    this.shift = Math.max(SMALLEST_SHIFT, Math.clz32(MOST_DISTRICTS - 1) - Math.clz32(top));
    this.ends = new Int32Array((top >>> this.shift) + 1);
    this.turns = new Int32Array(MOST_DISTRICTS);
    this.untouched = CHUNK;
  }

  clear(): void {
    this.shift = ONE_DISTRICT;
    this.pool = this.ends = this.turns = NOTHING;
    this.firstFree = this.taken = this.turnCount = 0;
  }

  /** Returns false if the caller must follow the pointer now: the pool is full, or the object is newer than the plan. */
  add(pointer: number): boolean {
    const district = pointer >>> this.shift;
    if (district >= this.ends.length) return false;
    let end = this.ends[district];
    if ((end & (CHUNK - 1)) === 0 && (end = this.extend(district, end)) === 0) return false;
    this.pool[end] = pointer;
    this.ends[district] = end + 1;
    return true;
  }

  /** Returns false when no pointer is left. */
  takeChunk(): boolean {
    if (this.taken === 0) {
      if (this.turnCount === 0) return false;
      const district = this.turns[this.firstTurn];
      this.firstTurn = (this.firstTurn + 1) % MOST_DISTRICTS;
      this.turnCount--;
      this.taken = this.ends[district];
      this.ends[district] = 0;
    }
    const chunk = (this.taken - 1) & -CHUNK;
    this.start = chunk + 1;
    this.end = this.taken;
    this.taken = this.pool[chunk];
    this.pool[chunk] = this.firstFree;
    this.firstFree = chunk;
    return true;
  }

  /** Returns the list's new end, or 0. */
  private extend(district: number, end: number): number {
    let chunk = this.firstFree;
    if (chunk !== 0) this.firstFree = this.pool[chunk];
    else if (this.untouched + CHUNK > this.pool.length && !this.tryToGrow()) return 0;
    else chunk = (this.untouched += CHUNK) - CHUNK;
    if (end === 0) this.turns[(this.firstTurn + this.turnCount++) % MOST_DISTRICTS] = district;
    this.pool[chunk] = end;
    return chunk + 1;
  }

  /** A heap whose objects lie in order needs next to no pool. */
  private tryToGrow(): boolean {
    const length = Math.min(this.longestPool, Math.max(FIRST_POOL, this.pool.length * 8));
    if (length < this.untouched + CHUNK) return false;
    try {
      const larger = new Int32Array(length);
      larger.set(this.pool);
      this.pool = larger;
      return true;
    } catch {
      // Marking is only slower without it.
      this.longestPool = 0;
      return false;
    }
  }
}
