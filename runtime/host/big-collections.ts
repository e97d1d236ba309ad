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

  delete(item: T): void {
    if (!this.newest.delete(item)) for (const shard of this.full) shard.delete(item);
  }

  private isInFullShard(item: T): boolean {
    for (const shard of this.full) if (shard.has(item)) return true;
    return false;
  }
}

export class BigMap<K, V> {
  size = 0;
  private readonly shards: Map<K, V>[] = [];

  get(key: K): V | undefined {
    const { shards } = this;
    let value: V | undefined;
    for (let index = 0; value === undefined && index < shards.length; index++) value = shards[index].get(key);
    return value;
  }

  set(key: K, value: V): void {
    const { shards } = this;
    const shard = shards.length === 1 && shards[0].size < SHARD_SIZE ? shards[0] : this.shardFor(key);
    const before = shard.size;
    this.size += shard.set(key, value).size - before;
  }

  /**
   * A shard that loses most of its entries is replaced. In V8 each table that a map has outgrown points to the next, so
   * a map that has become old would drag every short-lived key into the old generation.
   */
  deleteWhere(isDead: (value: V) => boolean): void {
    this.shards.forEach((shard, index) => {
      let dead = 0;
      for (const value of shard.values()) if (isDead(value)) dead++;
      if (dead * 2 > shard.size) {
        const kept = new Map<K, V>();
        shard.forEach((value, key) => isDead(value) || kept.set(key, value));
        this.shards[index] = kept;
        this.size -= dead;
      } else if (dead > 0) {
        shard.forEach((value, key) => isDead(value) && shard.delete(key) && this.size--);
      }
    });
  }

  *[Symbol.iterator](): IterableIterator<[K, V]> {
    for (const shard of this.shards) yield* shard;
  }

  private shardFor(key: K): Map<K, V> {
    const { shards } = this;
    let shard = shards.find((each) => each.has(key)) ?? shards.find(({ size }) => size < SHARD_SIZE);
    if (shard === undefined) shards.push((shard = new Map<K, V>()));
    return shard;
  }
}
