/// <reference lib="esnext.disposable" preserve="true" />
import { ArenaAllocator, slotOrTagged } from "./allocation/arena-allocator.js";
import type { AnyClass, Class, HostClass } from "./api/annotations.js";
import { describe } from "./api/arguments.js";
import type { GcWeakMap } from "./api/containers.js";
import type { Gc } from "./api/gc.js";
import type { Adjust, Cleanable, Weak } from "./api/lifetimes.js";
import {
  type CollectionReport,
  type HeapOptions,
  type HeapStats,
  type ManageOptions,
  readHeapOptions,
  requireLimit,
} from "./api/options.js";
import { refuseLookalike } from "./api/other-copy.js";
import type { Root } from "./api/root.js";
import { Collector } from "./collector/collector.js";
import { makeParts, type Parts } from "./collector/parts.js";
import { answerToPolyfills } from "./host/dispose.js";
import { audit } from "./inspection/audit.js";
import { type CensusEntry, takeCensus, whyAlive } from "./inspection/census.js";
import { pathTo } from "./inspection/labels.js";
import { addManager } from "./lifetimes/managers.js";
import { joins } from "./ordinary/joins.js";
import type { Ledger } from "./ordinary/ledger.js";
import { allocateMap } from "./packed/map-table.js";
import { weakMapKind } from "./packed/weak-map.js";
import type { Arena } from "./references/arena.js";
import { inspect } from "./references/contents.js";
import { History } from "./references/history.js";
import { home, leaveHome } from "./references/home.js";
import { requireRef, unmeasured } from "./references/references.js";
import { Catalog } from "./snapshot/catalog.js";
import { readSnapshot, writeSnapshot } from "./snapshot/snapshot.js";

const NOTHING: readonly unknown[] = [];

/** @internal */
export const withParts: unique symbol = Symbol("derive-trace.withParts");

/**
 * A garbage-collected heap of ordinary and packed objects.
 *
 * It collects only when told: in `safepoint`, `collect`, `collectYoung` and `reallocate`. Each of them traces the roots and its
 * `keep` arguments, which may be any traceable values. Every reference that it does not reach is stale afterwards.
 * @deriveTrace
 */
export class Heap extends ArenaAllocator implements Disposable {
  readonly #parts: Parts;
  // Apart from the others, since every safepoint reads them.
  readonly #arena: Arena;
  readonly #ledger: Ledger;
  readonly #collector: Collector;

  static {
    answerToPolyfills(this);
  }

  constructor(options: HeapOptions = {}) {
    const checked = readHeapOptions(options);
    const parts = makeParts(checked.maxBytes ?? Infinity);
    super(parts.lifetimes);
    if (checked.stress) parts.arena.history = new History();
    parts.ordinary.pathTo = pathTo;
    this.#parts = parts;
    this.#arena = parts.arena;
    this.#ledger = parts.ordinary.ledger;
    this.#collector = new Collector(parts, checked);
  }

  /** The figures of this moment; they do not change afterwards. */
  get stats(): HeapStats {
    const { usedBytes, externalBytes } = this.#ledger;
    return { usedBytes, externalBytes, collections: this.#collector.collections };
  }

  /** The limit, or Infinity. A handler can raise it to have room to report, and lower it again once it has dropped data. */
  get maxBytes(): number {
    return this.#arena.maxBytes;
  }

  set maxBytes(bytes: number) {
    this.#collector.setMaxBytes(requireLimit(bytes));
  }

  /** @internal */
  [withParts]<T>(read: (parts: Parts) => T): T {
    return this.#collector.holdOff(() => read(this.#parts));
  }

  /** @internal */
  get [unmeasured](): true {
    return true;
  }

  /** @internal */
  [inspect](): string {
    const { usedBytes, collections } = this.stats;
    return this.#arena.isClosed ? "Heap<closed>" : `Heap { usedBytes: ${usedBytes}, collections: ${collections} }`;
  }

  /** Keeps `target` alive, and valid, until the root is released. `label` names the root in `whyAlive` and in exports. */
  root<T>(target: Gc<T>, label?: string): Root<T> {
    this.#arena.requireOpen();
    return this.#parts.roots.add(target, typeof label === "string" ? label : undefined);
  }

  /** A reference that does not keep `target` alive. */
  weak<T>(target: Gc<T>): Weak<T> {
    return this.#parts.lifetimes.weak(target);
  }

  /** A map whose entries last as long as something else keeps their keys. Only a full collection drops them. */
  allocWeakMap<K extends Gc<unknown>, V>(): GcWeakMap<K, V>;
  allocWeakMap<K extends Gc<unknown>, V>(_keySlot?: unknown, valueSlot?: unknown): GcWeakMap<K, V> {
    return allocateMap(this.#arena, weakMapKind(slotOrTagged(valueSlot))) as GcWeakMap<K, V>;
  }

  /**
   * Runs `action` once: when `owner` is reclaimed, or at `clean()`. It is not traced, so it keeps nothing alive.
   * Until then, `externalBytes` counts toward pacing and `maxBytes`.
   */
  cleaner(owner: Gc<unknown>, action: () => void, options: { externalBytes?: number } = {}): Cleanable {
    return this.#parts.lifetimes.addCleaner(owner, action, options);
  }

  /**
   * Owns an object of an `implementTrace` class: plain references to it, met while tracing, keep it alive.
   * `dispose` stands in for the object's own `[Symbol.dispose]`. Adopting twice gives the same `Gc`.
   */
  adopt<T extends object>(value: T, options: { dispose?: (value: T) => void; externalBytes?: number } = {}): Gc<T> {
    return this.#parts.lifetimes.adopt(value, options);
  }

  /**
   * From now on, adopts each instance of `type` that a call, a `new` or an `await` gives to code compiled by the plugin.
   * Instances hold nothing, unless `implementTrace` says what they hold. Needs "hazards": "root".
   */
  manage<T extends object>(type: HostClass<T>, options: ManageOptions<T>): void;
  manage<T extends object>(type: Class<T>, options: ManageOptions<T>): void;
  manage<T extends object>(type: AnyClass<T>, options: ManageOptions<T>): void;
  manage(type: AnyClass, options: ManageOptions<object>, releasers?: unknown): void {
    addManager(this.#parts.lifetimes, type, options, releasers);
  }

  /**
   * Collects if the heap thinks it due, and is three comparisons otherwise. Call it often, where few locals are live.
   * @throws OutOfMemoryError if live objects have outgrown `maxBytes`, or leave so little room that collecting is futile
   */
  safepoint(...keep: unknown[]): void {
    // V8 tests the truth of a field as if it could hold anything.
    if (home.isContested === true) leaveHome();
    const ledger = this.#ledger;
    if (this.#arena.top < ledger.trigger && (ledger.isCounting === false || --ledger.countdown > joins.floor)) return;
    // V8 makes `keep` at every call if any call that has ever run passes it on.
    if (keep.length === 0) this.#collector.atSafepoint(NOTHING);
    else this.#collector.atSafepoint(keep);
  }

  /**
   * Full and synchronous: on return, all that was unreachable is finalized and disposed.
   * @throws AggregateError with what hooks threw, once the collection is complete
   */
  collect(...keep: unknown[]): CollectionReport {
    return this.#collector.collect("full", keep, true);
  }

  /** Collects the packed objects made since the last collection, without looking at older ones. */
  collectYoung(...keep: unknown[]): CollectionReport {
    return this.#collector.collect("young", keep, true);
  }

  /**
   * Collects `other`, moves its live objects here with their roots, weak references and hooks, and closes it.
   * References that the collection traces are changed in place; the result translates any others.
   * @throws OutOfMemoryError if they do not fit, leaving both heaps as they were
   */
  reallocate(other: Heap, ...keep: unknown[]): Adjust {
    if (!(other instanceof Heap)) refuseLookalike(other, "Heap");
    if (!(other instanceof Heap) || other === this) {
      throw new TypeError(`reallocate takes another Heap, not ${other === this ? "this one" : describe(other)}.`);
    }
    return this.#collector.reallocate(other.#collector, keep);
  }

  /** The shortest chain from a root to `target`, a line a step, or undefined if there is none. It collects nothing. */
  whyAlive(target: Gc<unknown>): string[] | undefined {
    return this[withParts]((parts) => whyAlive(parts, requireRef(this.#arena, target)));
  }

  /** The objects that the roots keep alive, by class, most bytes first. It collects nothing. */
  census(): CensusEntry[] {
    return this[withParts](takeCensus);
  }

  /**
   * Compares tracing with reflection, to find what a cast or a library hides. Gives one line for each reference that a
   * live object holds, is not ignored, and would not be traced: its path, such as `Realm.extras[0].owner`.
   * It collects nothing, and its search runs no getter.
   */
  audit(): string[] {
    return this[withParts](audit);
  }

  /**
   * The graph under `target`, as bytes that any later release opens. The same graph gives the same bytes.
   * `externals` names what cannot be saved: functions, symbols, host objects. The heap itself needs no name.
   * @throws SnapshotError with the path to anything else that cannot be saved
   */
  snapshot(target: Gc<unknown>, options: { externals?: Record<string, unknown> } = {}): Uint8Array {
    return this[withParts](({ ordinary }) => writeSnapshot(ordinary, this, requireRef(this.#arena, target), options));
  }

  /**
   * A new heap with what `snapshot` wrote. No constructor's code runs. `T` is not checked.
   * @throws SnapshotError if the bytes are damaged, or a class or an external is missing, or a class has changed
   */
  static restore<T>(
    bytes: Uint8Array,
    options: HeapOptions & {
      /** Every class in the snapshot, subclasses too. A record gives today's class for each saved name. */
      classes: readonly AnyClass[] | Record<string, AnyClass>;
      externals?: Record<string, unknown>;
      /**
       * By saved class name: takes an object's saved fields, and returns today's. It is called for every object of that
       * class. Without one, a changed class is refused.
       */
      migrate?: Record<string, (saved: Record<string, unknown>, heap: Heap) => Record<string, unknown>>;
    },
  ): { heap: Heap; root: Root<T> } {
    const { classes, externals, migrate, ...heapOptions } = options ?? {};
    const catalog = new Catalog({ classes, externals, migrate });
    const heap = new Heap(heapOptions);
    // A migration may allocate, but nothing may move under it.
    const root = heap[withParts](({ lifetimes }) => readSnapshot(lifetimes, heap, bytes, catalog));
    return { heap, root: heap.root(root as Gc<T>) };
  }

  /**
   * Finalizes and disposes everything left, and frees the memory. Every reference into the heap goes stale.
   * Closing twice is harmless.
   */
  [Symbol.dispose](): void {
    this.#collector.close();
  }
}
