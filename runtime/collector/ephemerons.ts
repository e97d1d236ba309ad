import { BigMap } from "../host/big-collections.js";
import { offsetOf } from "../packed/elements.js";
import { type MapTable, tableAt } from "../packed/map-table.js";
import { pointerIn } from "../packed/slot.js";
import { Word } from "../raw/encoding.js";
import type { Arena } from "../references/arena.js";

/**
 * The weak maps of one collection. An entry whose key is not marked yet waits on that key, and is woken when the key is
 * reached. So each entry is looked at twice at most, in whatever order a chain of them lies.
 */
export class Ephemerons {
  private readonly tables: MapTable[] = [];
  /** The values that wait on each key, both as pointers. */
  private waiting: BigMap<number, number[]> | undefined;

  constructor(
    private readonly arena: Arena,
    private readonly isMarked: (pointer: number) => boolean,
  ) {}

  /** Takes over the weak maps and the awaited objects that the marker has met. */
  advance(): void {
    const { weakTables, woken } = this.arena.marker;
    while (weakTables.length > 0) this.scan(weakTables.pop());
    while (woken.length > 0) this.wake(woken.pop());
  }

  wake(key: number): void {
    if (this.waiting === undefined) return;
    for (const value of this.waiting.get(key)?.splice(0) ?? []) this.arena.marker.mark(value);
  }

  dropDeadEntries(): void {
    for (const table of this.tables) {
      const arrays = table.arrays();
      // Removing the last entry resets the table, which ends this loop.
      for (let entry = 0; entry < table.used; entry++) {
        if (!table.isDeleted(entry) && !this.isMarked(keyAt(table, entry))) table.remove(entry);
      }
      if (table.arrays().length === 0) for (const { address } of arrays) this.arena.marker.unmark(address);
    }
  }

  /** For a drained marker, once entries have been dropped. The old arrays go in this very collection. */
  shrinkTables(): void {
    const { marker } = this.arena;
    for (const table of this.tables) {
      const before = table.arrays();
      if (!table.shrinkIfSparse(true)) continue;
      marker.drain();
      for (const { address } of before) marker.unmark(address);
    }
  }

  private scan(address: number): void {
    const { arena } = this;
    const table = tableAt(arena, address) as MapTable;
    const { kind } = table;
    this.tables.push(table);
    for (let entry = 0; entry < table.used; entry++) {
      const value = pointerIn(kind.valueSlot, table.values, offsetOf(kind.valueSlot, entry));
      if (value === Word.Null || table.isDeleted(entry)) continue;
      const key = keyAt(table, entry);
      if (this.isMarked(key)) arena.marker.mark(value);
      else this.wait(key, value);
    }
  }

  private wait(key: number, value: number): void {
    const values = (this.waiting ??= new BigMap()).get(key);
    if (values === undefined) this.waiting.set(key, [value]);
    else values.push(value);
    if (key > 0) this.arena.marker.awaitObject(key);
  }
}

function keyAt({ keys, kind }: MapTable, entry: number): number {
  return pointerIn(kind.keySlot, keys, offsetOf(kind.keySlot, entry));
}
