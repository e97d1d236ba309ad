import type { PackedMap } from "../api/containers.js";
import { referenceOf, View } from "../references/view.js";
import { arrayType } from "./array.js";
import { offsetOf, perSlot } from "./elements.js";
import { Entry } from "./map-index.js";
import { hashKey, normalizeKey, requireStorableKey } from "./map-keys.js";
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
    const table = tableOf(this);
    const entry = find(table, key);
    return entry === Entry.None ? undefined : (table.valueAt(entry) as V);
  }

  has(key: K): boolean {
    return find(tableOf(this), key) !== Entry.None;
  }

  set(key: K, value: V): this {
    const table = tableOf(this);
    const { map } = table;
    const { keySlot, valueSlot } = table.kind;
    const wanted = normalizeKey(keySlot, key);
    const admittedKey = admit(map.arena, keySlot, wanted);
    const admittedValue = admit(map.arena, valueSlot, value);
    const hash = hashKey(map.arena, wanted);
    map.locateToWrite();
    const entry = table.find(wanted, hash);
    if (entry === Entry.None) {
      requireStorableKey(keySlot, wanted);
      table.append(admittedKey, hash, admittedValue);
    } else {
      valueSlot.write(table.values, offsetOf(valueSlot, entry), admittedValue);
    }
    return this;
  }

  delete(key: K): boolean {
    const table = tableOf(this);
    const wanted = normalizeKey(table.kind.keySlot, key);
    const hash = hashKey(table.map.arena, wanted);
    table.map.locateToWrite();
    let entry = table.find(wanted, hash);
    if (entry === Entry.None) return false;
    if (table.shrinkIfSparse()) entry = table.find(wanted, hash);
    table.remove(entry);
    return true;
  }

  *[Symbol.iterator](): IterableIterator<[K, V]> {
    const table = tableOf(this);
    for (let entry = table.firstEntry; entry < table.used;) {
      const serial = table.serialOf(entry);
      if (!table.isDeleted(entry)) yield [table.keyAt(entry) as K, table.valueAt(entry) as V];
      entry = table.entryAfter(entry, serial);
    }
  }
}

function tableOf(view: View): MapTable {
  const map = referenceOf(view);
  return new MapTable(map, (typeAt(map.arena, map.locate()).form as { mapKind: () => MapKind }).mapKind());
}

function find(table: MapTable, key: unknown): number {
  const wanted = normalizeKey(table.kind.keySlot, key);
  return table.find(wanted, hashKey(table.map.arena, wanted));
}
