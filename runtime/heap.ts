/// <reference lib="esnext.disposable" preserve="true" />
import { Arena } from "./arena.js";
import { ArenaAllocator } from "./arena-allocator.js";
import { Collector } from "./collector.js";
import type { Gc } from "./gc.js";
import { checkHeapOptions, type CollectionReport, type HeapOptions, type HeapStats } from "./options.js";
import type { Root } from "./root.js";
import { RootSet } from "./root-set.js";

/**
 * A garbage-collected heap of ordinary and packed objects.
 *
 * It collects only when told: in `safepoint`, `collect` and `collectYoung`. Each of them traces the roots and its
 * `keep` arguments, which may be any traceable values. Every reference that it does not reach is stale afterwards.
 * @deriveTrace
 */
export class Heap extends ArenaAllocator implements Disposable {
  readonly #arena: Arena;
  readonly #roots: RootSet;
  readonly #collector: Collector;

  constructor(options: HeapOptions = {}) {
    checkHeapOptions(options);
    const arena = new Arena(options.maxBytes ?? Infinity);
    super(arena);
    this.#arena = arena;
    this.#roots = new RootSet(arena);
    this.#collector = new Collector(arena, this.#roots, { ...options });
  }

  /** The figures of this moment; they do not change afterwards. */
  get stats(): HeapStats {
    const { usedBytes, collections } = this.#collector;
    return { usedBytes, externalBytes: 0, collections };
  }

  /** Keeps `target` alive, and valid, until the root is released. */
  root<T>(target: Gc<T>): Root<T> {
    this.#arena.requireOpen();
    return this.#roots.add(target);
  }

  /** Collects if the heap thinks it due, and is one comparison otherwise. Call it often, where few locals are live. */
  safepoint(...keep: unknown[]): void {
    if (this.#arena.top >= this.#arena.trigger) this.#collector.collectDue(keep);
  }

  /** A full collection, now. */
  collect(...keep: unknown[]): CollectionReport {
    return this.#collector.collect("full", keep);
  }

  /** Collects the packed objects made since the last collection, without looking at older ones. */
  collectYoung(...keep: unknown[]): CollectionReport {
    return this.#collector.collect("young", keep);
  }

  /** Closes the heap and frees its memory. Every reference into it goes stale. Closing twice is harmless. */
  [Symbol.dispose](): void {
    if (this.#arena.isClosed) return;
    if (this.#collector.isBusy) throw new Error("A heap cannot be closed from inside one of its collections.");
    this.#roots.releaseAll();
    this.#arena.close();
  }
}
