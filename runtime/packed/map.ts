import type { PackedMap } from "../api/containers.js";
import type { PackedRef } from "../references/references.js";
import { self, View } from "../references/view.js";
import { arrayType } from "./array.js";
import { offsetOf, perSlot } from "./elements.js";
import { hashKey, normalizeKey, requireStorableKey } from "./map-keys.js";
import { Entry, type MapKind, mapLayout, MapTable } from "./map-table.js";
import type { Slot } from "./slot.js";
import { PackedType } from "./type.js";

/** By key slot, then by value slot. */
export const mapKind: (keySlot: Slot) => (valueSlot: Slot) => MapKind = perSlot((keySlot) =>
  perSlot((valueSlot) => {
    const name = `Map<${keySlot.name}, ${valueSlot.name}>`;
    const type = new PackedType(name, mapLayout, (gc) => new MapView(gc, kind), { kind: "map", mapKind: () => kind });
    const kind: MapKind = { type, keySlot, valueSlot, keysType: arrayType(keySlot), valuesType: arrayType(valueSlot) };
    return kind;
  }),
);

export class MapView<K, V> extends View implements PackedMap<K, V> {
  declare private readonly kind: MapKind;
  declare private readonly table: MapTable;

  constructor(gc: PackedRef, kind: MapKind) {
    super(gc);
    this.kind = kind;
    this.table = new MapTable(gc, kind);
  }

  get size(): number {
    return this.table.size;
  }

  get(key: K): V | undefined {
    const entry = this.find(key);
    return entry === Entry.None ? undefined : this.valueAt(entry);
  }

  has(key: K): boolean {
    return this.find(key) !== Entry.None;
  }

  set(key: K, value: V): this {
    this[self].locateToWrite();
    const { table } = this;
    const { keySlot, valueSlot } = this.kind;
    const stored = normalizeKey(keySlot, key);
    const hash = hashKey(this[self].arena, stored);
    const entry = table.find(stored, hash);
    if (entry === Entry.None) {
      requireStorableKey(keySlot, stored);
      table.append(stored, hash, value);
    } else {
      valueSlot.write(table.values, offsetOf(valueSlot, entry), value);
    }
    return this;
  }

  delete(key: K): boolean {
    this[self].locateToWrite();
    const entry = this.find(key);
    if (entry !== Entry.None) this.table.remove(entry);
    return entry !== Entry.None;
  }

  *[Symbol.iterator](): IterableIterator<[K, V]> {
    const { table } = this;
    const { keySlot } = this.kind;
    for (let entry = 0; entry < table.used;) {
      const serial = table.serialOf(entry);
      if (!table.isDeleted(entry)) yield [keySlot.read(table.keys, offsetOf(keySlot, entry)) as K, this.valueAt(entry)];
      entry = table.entryAfter(entry, serial);
    }
  }

  private find(key: K): number {
    const stored = normalizeKey(this.kind.keySlot, key);
    return this.table.find(stored, hashKey(this[self].arena, stored));
  }

  private valueAt(entry: number): V {
    const { valueSlot } = this.kind;
    return valueSlot.read(this.table.values, offsetOf(valueSlot, entry)) as V;
  }
}
