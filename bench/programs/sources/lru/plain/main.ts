// An LRU cache with string keys: a map and a doubly linked list, a million entries, under churn.
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

class Entry {
  prev: Entry | null = null;
  next: Entry | null = null;
  constructor(
    readonly key: string,
    public value: number,
  ) {}
}

class LruCache {
  private readonly entries = new Map<string, Entry>();
  private head: Entry | null = null;
  private tail: Entry | null = null;
  hits = 0;
  evictions = 0;
  constructor(readonly capacity: number) {}

  get size(): number {
    return this.entries.size;
  }

  get(key: string): number | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.hits++;
    this.unlink(entry);
    this.pushFront(entry);
    return entry.value;
  }

  put(key: string, value: number): void {
    const old = this.entries.get(key);
    if (old) this.unlink(old);
    const entry = new Entry(key, value);
    this.entries.set(key, entry);
    this.pushFront(entry);
    if (this.size > this.capacity) {
      const oldest = this.tail!;
      this.unlink(oldest);
      this.entries.delete(oldest.key);
      this.evictions++;
    }
  }

  private unlink(entry: Entry): void {
    const { prev, next } = entry;
    if (prev) prev.next = next;
    else this.head = next;
    if (next) next.prev = prev;
    else this.tail = prev;
  }

  private pushFront(entry: Entry): void {
    entry.prev = null;
    entry.next = this.head;
    if (this.head) this.head.prev = entry;
    this.head = entry;
    this.tail ??= entry;
  }
}

function main(): number {
  const cache = new LruCache(1_000_000);
  let sum = 0;
  for (let i = 0; i < 2_000_000; i++) {
    const key = `user:${random(4) === 0 ? random(100_000) : random(6_000_000)}`;
    const value = cache.get(key);
    if (value === undefined) cache.put(key, i);
    else sum = (sum + value) % 1_000_000_007;
  }
  return sum + cache.hits + cache.evictions + cache.size;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
