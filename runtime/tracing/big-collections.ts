/** A native Set or Map stops at 2^24 entries, and heaps are larger than that. */
const SHARD_SIZE = 1 << 23;

export class BigSet<T> {
  private newest = new Set<T>();
  private readonly full: Set<T>[] = [];

  has(item: T): boolean {
    return this.newest.has(item) || this.isInFullShard(item);
  }

  /** Returns whether the item is new. */
  add(item: T): boolean {
    if (this.isInFullShard(item)) return false;
    const shard = this.newest;
    const before = shard.size;
    if (shard.add(item).size === SHARD_SIZE) {
      this.full.push(shard);
      this.newest = new Set();
    }
    return shard.size !== before;
  }

  private isInFullShard(item: T): boolean {
    for (const shard of this.full) if (shard.has(item)) return true;
    return false;
  }
}
