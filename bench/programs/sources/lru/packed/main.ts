// An LRU cache with string keys: a map and a doubly linked list, a million entries, under churn.
import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
const heap = new Heap();
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

@derive(Trace, Packed)
class Entry {
  prev: Gc<Entry> | null = null;
  next: Gc<Entry> | null = null;
  constructor(
    readonly key: string,
    public value: i32,
  ) {}
}

@derive(Trace, Packed)
class LruCache {
  private readonly entries = heap.allocMap<string, Gc<Entry>>();
  private head: Gc<Entry> | null = null;
  private tail: Gc<Entry> | null = null;
  hits = 0;
  evictions = 0;
  constructor(readonly capacity: number) {}

  get size(): number {
    return this.entries.value.size;
  }

  get(key: string): number | undefined {
    const entry = this.entries.value.get(key);
    if (!entry) return undefined;
    this.hits++;
    this.unlink(entry);
    this.pushFront(entry);
    return entry.value.value;
  }

  put(key: string, value: number): void {
    const old = this.entries.value.get(key);
    if (old) this.unlink(old);
    const entry = heap.alloc(new Entry(key, value));
    this.entries.value.set(key, entry);
    this.pushFront(entry);
    if (this.size > this.capacity) {
      const oldest = this.tail!;
      this.unlink(oldest);
      this.entries.value.delete(oldest.value.key);
      this.evictions++;
    }
  }

  private unlink(entry: Gc<Entry>): void {
    const { prev, next } = entry.value;
    if (prev) prev.value.next = next;
    else this.head = next;
    if (next) next.value.prev = prev;
    else this.tail = prev;
  }

  private pushFront(entry: Gc<Entry>): void {
    entry.value.prev = null;
    entry.value.next = this.head;
    if (this.head) this.head.value.prev = entry;
    this.head = entry;
    this.tail ??= entry;
  }
}

function main(): number {
  using cache = heap.root(heap.alloc(new LruCache(1_000_000)));
  let sum = 0;
  for (let i = 0; i < 2_000_000; i++) {
    const key = `user:${random(4) === 0 ? random(100_000) : random(6_000_000)}`;
    const value = cache.value.get(key);
    if (value === undefined) cache.value.put(key, i);
    else sum = (sum + value) % 1_000_000_007;
    heap.safepoint();
  }
  return sum + cache.value.hits + cache.value.evictions + cache.value.size;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
