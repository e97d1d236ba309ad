import type { PackedMap } from "../../api/containers.js";
import { f64, i32 } from "../../packed/data-slots.js";
import { perSlot } from "../../packed/elements.js";
import { mapKind } from "../../packed/map.js";
import { At, Entry } from "../../packed/map-index.js";
import { hashKey, normalizeKey } from "../../packed/map-keys.js";
import { searchNumber } from "../../packed/map-numbers.js";
import { MapTable } from "../../packed/map-table.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { Sequence } from "../../raw/encoding.js";
import { home as sharedHome } from "../../references/home.js";
import { memory as sharedMemory } from "../../references/home-memory.js";
import { isInert } from "./allocation.js";
import { codec } from "./codecs.js";
import { isMap } from "./tables.js";
import { box, boxView, type Hybrid, object } from "./values.js";

const home = sharedHome;
const memory = sharedMemory;

/** Maps of one key slot and one value slot. Whatever could run the user's code is left to their views. */
export interface MapSite {
  size(map: Hybrid): number;
  get(map: Hybrid, key: unknown): unknown;
  has(map: Hybrid, key: unknown): boolean;
  set(map: Hybrid, key: unknown, value: unknown): void;
  delete(map: Hybrid, key: unknown): boolean;
}

const sitesOf = perSlot((keySlot) => perSlot((valueSlot) => makeSite(keySlot, valueSlot)));

export function map(keySlot: Slot, valueSlot: Slot): MapSite {
  return sitesOf(keySlot)(valueSlot);
}

function makeSite(keySlot: Slot, valueSlot: Slot): MapSite {
  const kind = mapKind(keySlot)(valueSlot);
  const known = isMap(keySlot)(valueSlot);
  const values = codec(valueSlot);
  const keyOf = (key: unknown): unknown => (keySlot === ref ? box(key) : key);
  const valueOf = (value: unknown): unknown => (valueSlot === ref ? box(value) : value);
  const viewOf = (given: Hybrid): PackedMap<unknown, unknown> => boxView(given) as PackedMap<unknown, unknown>;
  const tableFor = (given: Hybrid, key: unknown): MapTable | undefined =>
    typeof given === "number" &&
    (typeof key === "number" || typeof key === "string") &&
    known[memory.words[given]] === 1
      ? new MapTable(home.arena, given, kind)
      : undefined;

  const hasDoubles = keySlot === f64;
  const hasNumbers = hasDoubles || keySlot === i32;
  const search = searchNumber;
  const size = valueSlot.bytes;

  const getAny: MapSite["get"] = (given, key) => {
    const table = tableFor(given, key);
    if (table === undefined) {
      const value = viewOf(given).get(keyOf(key));
      return valueSlot === ref ? object(value) : value;
    }
    return valueAt(given as number, table.search(keyOf(key)));
  };
  const hasAny: MapSite["has"] = (given, key) => {
    const table = tableFor(given, key);
    return table === undefined ? viewOf(given).has(keyOf(key)) : table.search(keyOf(key)) !== Entry.None;
  };
  const valueAt = (address: number, entry: number): unknown =>
    entry === Entry.None
      ? undefined
      : values.load(memory.words[address + At.Values], Sequence.FirstByte + entry * size);
  const getByNumber: MapSite["get"] = (given, key) =>
    typeof given === "number" && typeof key === "number" && known[memory.words[given]]
      ? valueAt(given, search(home.arena, given, key, hasDoubles))
      : getAny(given, key);
  const hasNumber: MapSite["has"] = (given, key) =>
    typeof given === "number" && typeof key === "number" && known[memory.words[given]]
      ? search(home.arena, given, key, hasDoubles) !== Entry.None
      : hasAny(given, key);

  return {
    size: (given) => (tableFor(given, 0) ?? viewOf(given)).size,
    get: hasNumbers ? getByNumber : getAny,
    has: hasNumbers ? hasNumber : hasAny,
    set(given, key, value) {
      const table = isInert(value) ? tableFor(given, key) : undefined;
      if (table === undefined) return void viewOf(given).set(keyOf(key), valueOf(value));
      const wanted = normalizeKey(keySlot, keyOf(key));
      table.put(wanted, wanted, hashKey(table.arena, wanted), valueOf(value));
    },
    delete(given, key) {
      const table = tableFor(given, key);
      if (table === undefined) return viewOf(given).delete(keyOf(key));
      const wanted = normalizeKey(keySlot, keyOf(key));
      return table.delete(wanted, hashKey(table.arena, wanted));
    },
  };
}
