import type { Gc } from "../api/gc.js";
import type { Weak } from "../api/lifetimes.js";
import { BigMap } from "../host/big-collections.js";
import { inspect, type InspectArguments } from "../references/contents.js";
import type { Marks } from "../references/marks.js";
import { PackedRef, type Ref } from "../references/references.js";

export class WeakCell<T> implements Weak<T> {
  #target: Ref<T> | undefined;

  constructor(target: Ref<T> | undefined) {
    this.#target = target;
  }

  deref(): Gc<T> | undefined {
    const target = this.#target;
    return target instanceof PackedRef ? target.copy() : target;
  }

  [inspect](depth: number | null, options: object, inspectValue: InspectArguments[2]): string {
    return this.#target === undefined ? "Weak<cleared>" : `Weak(${inspectValue(this.deref(), { ...options, depth })})`;
  }

  static targetOf(cell: WeakCell<unknown>): Ref | undefined {
    return cell.#target;
  }

  static clear(cell: WeakCell<unknown>): void {
    cell.#target = undefined;
  }
}

/**
 * The weak references whose targets live. Nobody traces a `Weak`, so the table cannot tell when one is dropped; it
 * stays small by having one for each target.
 */
export class WeakTable {
  private cells: WeakCell<unknown>[] = [];
  /** Addresses change, so it is built again after a collection, when next needed. */
  private byTarget: CellIndex | undefined;

  /** `target` must be a reference that only the heap uses, or one that is watched. */
  cellFor<T>(target: Ref<T>): Weak<T> {
    const byTarget = (this.byTarget ??= new CellIndex(this.cells));
    let cell = byTarget.get(target);
    if (cell === undefined) {
      // Listed first: a cell that only the index knew would never be cleared.
      this.cells.push((cell = new WeakCell(target)));
      byTarget.add(cell);
    }
    return cell as Weak<T>;
  }

  /** Clears those whose targets are unmarked, and has the collection keep the others up to date. */
  clearUnmarked(marks: Marks): void {
    this.retain((target) => marks.isMarked(target));
    for (const cell of this.cells) marks.edge(WeakCell.targetOf(cell) as Ref);
  }

  clearAll(): void {
    this.retain(() => false);
  }

  moveTo(other: WeakTable): void {
    for (const cell of this.cells) {
      other.cells.push(cell);
      other.byTarget?.add(cell);
    }
    this.cells = [];
    this.byTarget = undefined;
  }

  private retain(isLive: (target: Ref) => boolean): void {
    this.byTarget = undefined;
    this.cells = this.cells.filter((cell) => {
      const isKept = isLive(WeakCell.targetOf(cell) as Ref);
      if (!isKept) WeakCell.clear(cell);
      return isKept;
    });
  }
}

/** 64 KiB of linear memory. */
const REGION_BITS = 14;

/** Finds cells by their targets. Neighbours in linear memory share a small table, which stays in the processor's cache. */
class CellIndex {
  private readonly ordinary = new BigMap<Ref, WeakCell<unknown>>();
  private readonly regions = new Map<number, Map<number, WeakCell<unknown>>>();

  constructor(cells: readonly WeakCell<unknown>[]) {
    for (const cell of cells) this.add(cell);
  }

  get(target: Ref): WeakCell<unknown> | undefined {
    if (!(target instanceof PackedRef)) return this.ordinary.get(target);
    return this.regions.get(target.address >>> REGION_BITS)?.get(target.address);
  }

  add(cell: WeakCell<unknown>): void {
    const target = WeakCell.targetOf(cell) as Ref;
    if (!(target instanceof PackedRef)) return this.ordinary.set(target, cell);
    const number = target.address >>> REGION_BITS;
    let region = this.regions.get(number);
    if (region === undefined) this.regions.set(number, (region = new Map<number, WeakCell<unknown>>()));
    region.set(target.address, cell);
  }
}
