import { requireFunction } from "../api/arguments.js";
import type { PackedMap } from "../api/containers.js";
import { contents, inspect, type InspectArguments, show, Unreadable } from "../references/contents.js";
import { holding } from "../references/frames.js";
import { sharedReferenceOf, View } from "../references/view.js";
import { arrayType } from "./array.js";
import { perSlot } from "./elements.js";
import { inheritIteratorHelpers } from "./iterators.js";
import { Entry } from "./map-index.js";
import { hashKey, normalizeKey } from "./map-keys.js";
import { type MapKind, mapLayout, MapTable } from "./map-table.js";
import { admit } from "./pointer-slots.js";
import type { Slot } from "./slot.js";
import { PackedType, typeAt } from "./type.js";

/** By key slot, then by value slot. */
export const mapKind: (keySlot: Slot) => (valueSlot: Slot) => MapKind = perSlot((keySlot) =>
  perSlot((valueSlot) => {
    const name = `Map<${keySlot.name}, ${valueSlot.name}>`;
    const type = new PackedType(name, mapLayout, (gc) => new MapView(gc), { kind: "map", mapKind: () => kind });
    const kind: MapKind = { type, keySlot, valueSlot, keysType: arrayType(keySlot), valuesType: arrayType(valueSlot) };
    return kind;
  }),
);

export class MapView<K, V> extends View implements PackedMap<K, V> {
  get size(): number {
    return tableOf(this).size;
  }

  get(key: K): V | undefined {
    const entry = find(this, key);
    return entry === Entry.None ? undefined : (tableOf(this).valueAt(entry) as V);
  }

  has(key: K): boolean {
    return find(this, key) !== Entry.None;
  }

  set(key: K, value: V): this {
    const { arena, kind } = tableOf(this);
    const wanted = normalizeKey(kind.keySlot, key);
    const admittedKey = admit(arena, kind.keySlot, wanted);
    const admittedValue = admit(arena, kind.valueSlot, value);
    const hash = hashKey(arena, wanted);
    tableToWrite(this).put(wanted, admittedKey, hash, admittedValue);
    return this;
  }

  delete(key: K): boolean {
    const { arena, kind } = tableOf(this);
    const wanted = normalizeKey(kind.keySlot, key);
    const hash = hashKey(arena, wanted);
    return tableToWrite(this).delete(wanted, hash);
  }

  clear(): void {
    tableToWrite(this).clear();
  }

  keys(): IterableIterator<K> {
    return new EntryIterator(this, "keys");
  }

  values(): IterableIterator<V> {
    return new EntryIterator(this, "values");
  }

  entries(): IterableIterator<[K, V]> {
    return new EntryIterator(this, "entries");
  }

  forEach(visit: (value: V, key: K, map: this) => void): void {
    requireFunction("The callback of forEach", visit);
    holding({ $name: "forEach", map: this }, () => {
      for (const [key, value] of this.entries()) visit(value, key, this);
    });
  }

  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  [contents](most: number): unknown {
    if (!sharedReferenceOf(this).isValid) return new Unreadable("stale");
    const copy = new Map<K, V>();
    for (const [key, value] of this.entries()) if (copy.size >= most || copy.set(key, value).size >= most) break;
    return copy;
  }

  [inspect](...args: InspectArguments): string {
    return show(this, args, (text, shown) => {
      if (!(shown instanceof Map)) return `PackedMap ${text}`;
      const rest = shown.size < this.size ? ` and ${this.size - shown.size} more` : "";
      return `PackedMap(${this.size}) ${text.replace(/^Map\(\d+\) /, "")}${rest}`;
    });
  }
}

/** It must be asked for again after any of the user's code has run, which may have moved the map. */
function tableOf(view: View): MapTable {
  const map = sharedReferenceOf(view);
  const address = map.locate();
  return new MapTable(map.arena, address, (typeAt(map.arena, address).form as { mapKind: () => MapKind }).mapKind());
}

function tableToWrite(view: View): MapTable {
  sharedReferenceOf(view).locateToWrite();
  return tableOf(view);
}

function find(view: View, key: unknown): number {
  const { arena, kind } = tableOf(view);
  const wanted = normalizeKey(kind.keySlot, key);
  const hash = hashKey(arena, wanted);
  return tableOf(view).find(wanted, hash);
}

/** Not a generator, which V8 cannot inline. */
class EntryIterator<T> implements IterableIterator<T> {
  private table: MapTable | undefined = undefined;
  /** In which `table` was made. */
  private epoch = 0;
  /** Of the last that was given, by which it finds its place if the entries have shifted. */
  private entry = 0;
  private serial = 0;

  constructor(
    private view: View | undefined,
    private readonly gives: "keys" | "values" | "entries",
  ) {}

  next(): IteratorResult<T> {
    const table = this.advance();
    if (table === undefined) return this.return();
    const { entry, gives } = this;
    const value =
      gives === "entries"
        ? [table.keyAt(entry), table.valueAt(entry)]
        : gives === "keys"
          ? table.keyAt(entry)
          : table.valueAt(entry);
    return { done: false, value: value as T };
  }

  return(value?: unknown): IteratorResult<T> {
    this.view = undefined;
    return { done: true, value };
  }

  [Symbol.iterator](): this {
    return this;
  }

  /** Moves to the next entry, if there is one. */
  private advance(): MapTable | undefined {
    const { view, table: last } = this;
    if (view === undefined) return undefined;
    const table = last?.arena.epoch === this.epoch ? last : tableOf(view);
    let entry = last === undefined ? table.firstEntry : table.entryAfter(this.entry, this.serial);
    const { used } = table;
    while (entry < used && table.isDeleted(entry)) entry++;
    if (entry >= used) return undefined;
    this.serial = table.serialOf(entry);
    this.entry = entry;
    this.table = table;
    this.epoch = table.arena.epoch;
    return table;
  }
}

inheritIteratorHelpers(EntryIterator);
