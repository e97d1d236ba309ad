const NO_ITEMS = new Int32Array(0);
const KEPT_CAPACITY = 4096;

/** What the last stack to be released had, for the next that grows. */
let spare: Int32Array = NO_ITEMS;

/** A stack of 32-bit integers outside the JavaScript heap, where arrays could not hold one for every object. */
export class IntStack {
  items: Int32Array = NO_ITEMS;
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.length++] = item;
  }

  /** For loops that write to `items` themselves. */
  reserve(count: number): Int32Array {
    while (this.length + count > this.items.length) this.grow();
    return this.items;
  }

  pop(): number {
    return this.items[--this.length];
  }

  clear(): void {
    this.length = 0;
    if (this.items.length > KEPT_CAPACITY) this.items = NO_ITEMS;
  }

  /** As `clear`, for a stack that is seldom in use, so that each of many heaps need not have an array for it. */
  release(): void {
    this.clear();
    if (this.items.length > spare.length) spare = this.items;
    this.items = NO_ITEMS;
  }

  private grow(): void {
    const larger = spare.length > this.items.length ? spare : new Int32Array(Math.max(16, this.items.length * 2));
    larger.set(this.items);
    // No call from here on.
    if (larger === spare) spare = NO_ITEMS;
    this.items = larger;
  }
}
