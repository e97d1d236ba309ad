import type { PackedMap } from "../../api/containers.js";
import { offsetOf, perSlot } from "../../packed/elements.js";
import { mapKind } from "../../packed/map.js";
import { Entry } from "../../packed/map-index.js";
import { hashKey, normalizeKey } from "../../packed/map-keys.js";
import { MapTable } from "../../packed/map-table.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { home as sharedHome } from "../../references/home.js";
import { isInert } from "./allocation.js";
import { codec } from "./codecs.js";
import { headerTable } from "./tables.js";
import { box, boxView, type Hybrid, object } from "./values.js";

const home = sharedHome;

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
  const { learn } = headerTable((type) => (type === kind.type ? 1 : 0));
  const values = codec(valueSlot);
  const keyOf = (key: unknown): unknown => (keySlot === ref ? box(key) : key);
  const valueOf = (value: unknown): unknown => (valueSlot === ref ? box(value) : value);
  const viewOf = (given: Hybrid): PackedMap<unknown, unknown> => boxView(given) as PackedMap<unknown, unknown>;
  const tableFor = (given: Hybrid, key: unknown): MapTable | undefined =>
    typeof given === "number" && (typeof key === "number" || typeof key === "string") && learn(given) > 0
      ? new MapTable(home.arena, given, kind)
      : undefined;

  return {
    size: (given) => (tableFor(given, 0) ?? viewOf(given)).size,
    get(given, key) {
      const table = tableFor(given, key);
      if (table === undefined) {
        const value = viewOf(given).get(keyOf(key));
        return valueSlot === ref ? object(value) : value;
      }
      const entry = table.search(keyOf(key));
      return entry === Entry.None ? undefined : values.load(table.valuesAddress, offsetOf(valueSlot, entry));
    },
    has(given, key) {
      const table = tableFor(given, key);
      return table === undefined ? viewOf(given).has(keyOf(key)) : table.search(keyOf(key)) !== Entry.None;
    },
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
