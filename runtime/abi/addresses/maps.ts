import type { PackedMap } from "../../api/containers.js";
import { f64, i32 } from "../../packed/data-slots.js";
import { perSlot, wordsToClear } from "../../packed/elements.js";
import { mapKind } from "../../packed/map.js";
import { At, Entry } from "../../packed/map-index.js";
import {
  hashKey,
  hashNumber,
  hashString,
  normalizeKey,
  requireStorableKey,
  scramble,
  seedOf,
} from "../../packed/map-keys.js";
import { type EntryWriter, MapTable } from "../../packed/map-table.js";
import { ref, string } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { Sequence, Word } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { isInert } from "./allocation.js";
import { codec } from "./codecs.js";
import { type EntryReader, Listed, MapCursor } from "./map-cursors.js";
import { enterEntry, makeRoom, removeEntry } from "./map-entries.js";
import { findNumber, findString } from "./map-search.js";
import { isMap } from "./tables.js";
import { box, boxView, type Hybrid, object } from "./values.js";

/** Maps of one key slot and one value slot. Whatever could run the user's code is left to their views. */
export interface MapSite {
  size(map: Hybrid): number;
  get(map: Hybrid, key: unknown): unknown;
  has(map: Hybrid, key: unknown): boolean;
  set(map: Hybrid, key: unknown, value: unknown): void;
  delete(map: Hybrid, key: unknown): boolean;
  /** For a callback that cannot collect, and has no way to a third argument. It is given objects. */
  forEach(map: Hybrid, visit: (value: unknown, key: unknown) => void): void;
  /** The same, where it has no way to the second. */
  forEachValue(map: Hybrid, visit: (value: unknown) => void, givesObjects: boolean): void;
  /** For `for...of`: each stands in for the view. Keys are objects. */
  keys(map: Hybrid): unknown;
  values(map: Hybrid, givesObjects: boolean): unknown;
  entries(map: Hybrid, givesObjects: boolean): unknown;
  /** For a spread: it stands in for the view, of which this method, if any, is about to be called. */
  listed(map: Hybrid, method?: "keys" | "values" | "entries"): unknown;
}

const sitesOf = perSlot((keySlot) => perSlot((valueSlot) => makeSite(keySlot, valueSlot)));

export function map(keySlot: Slot, valueSlot: Slot): MapSite {
  return sitesOf(keySlot)(valueSlot);
}

function makeSite(keySlot: Slot, valueSlot: Slot): MapSite {
  const kind = mapKind(keySlot)(valueSlot);
  const known = isMap(keySlot)(valueSlot);
  const [keys, values] = [codec(keySlot), codec(valueSlot)];
  const [keyBytes, valueBytes] = [keySlot.bytes, valueSlot.bytes];
  const [keyWords, valueWords] = [wordsToClear(keySlot), wordsToClear(valueSlot)];
  const hasDoubles = keySlot === f64;
  const hasNumbers = hasDoubles || keySlot === i32;
  const hasStrings = keySlot === string;
  const hasAddresses = keySlot === ref;
  const keyOf = (key: unknown): unknown => (hasAddresses ? box(key) : key);
  const viewOf = boxView as (given: Hybrid) => PackedMap<unknown, unknown>;
  const tableAt = (address: number): MapTable => new MapTable(home.arena, address, kind);

  /** Whether the map is one of these, and the key is one that no code of the user's can tell from another. */
  const isPlain = (given: Hybrid, key: unknown): given is number =>
    typeof given === "number" &&
    known[memory.words[given]] === 1 &&
    (typeof key === "number" || typeof key === "string");
  const wantedFor = (key: unknown): unknown => (hasStrings || hasAddresses ? key : normalizeKey(keySlot, key));
  const hashOf = (wanted: unknown): number => {
    if (hasNumbers && typeof wanted === "number") return hashNumber(wanted, seedOf(home.arena));
    if (hasStrings && typeof wanted === "string") return hashString(wanted, seedOf(home.arena));
    return hasAddresses && typeof wanted === "number" ? scramble(wanted) : hashKey(home.arena, wanted);
  };
  const find = (address: number, wanted: unknown, hash: number): number => {
    if (hasStrings && typeof wanted === "string") return findString(address, wanted, hash);
    if (typeof wanted !== "number" || !(hasNumbers || hasAddresses)) return tableAt(address).find(wanted, hash);
    if (hasAddresses) tableAt(address).repairHashes();
    return findNumber(address, wanted, hash, hasDoubles);
  };
  const search = (address: number, key: unknown): number => {
    // An empty map needs no hash, and a document is full of them.
    if (memory.words[address + At.Size] === 0) return Entry.None;
    const wanted = hasNumbers ? key : wantedFor(key);
    return find(address, wanted, hashOf(wanted));
  };
  const valueAt = (address: number, entry: number): unknown =>
    entry === Entry.None
      ? undefined
      : values.load(memory.words[address + At.Values], Sequence.FirstByte + entry * valueBytes);
  const storeValue = (address: number, entry: number, value: unknown): void =>
    values.store(memory.words[address + At.Values], Sequence.FirstByte + entry * valueBytes, value);
  const write: EntryWriter = ({ at }, entry, wanted, value) => {
    keys.store(memory.words[at + At.Keys], Sequence.FirstByte + entry * keyBytes, wanted);
    storeValue(at, entry, value);
  };

  const appendInRoom = (address: number, wanted: unknown, hash: number, value: unknown): void => {
    const entry = memory.words[address + At.Used];
    const array = memory.words[address + At.Keys];
    keys.store(array, Sequence.FirstByte + entry * keyBytes, wanted);
    try {
      storeValue(address, entry, value);
    } catch (error) {
      if (hasStrings) memory.words[array + Sequence.FirstWord + entry] = Word.Null;
      throw error;
    }
    enterEntry(address, hash);
  };

  const keyAt: EntryReader = (address, entry) =>
    keyOf(keys.load(memory.words[address + At.Keys], Sequence.FirstByte + entry * keyBytes));
  const objectAt: EntryReader = valueSlot === ref ? (address, entry) => box(valueAt(address, entry)) : valueAt;
  const entryAt: EntryReader = (address, entry) => [keyAt(address, entry), valueAt(address, entry)];
  const objectsAt: EntryReader = (address, entry) => [keyAt(address, entry), objectAt(address, entry)];
  const cursor = (given: Hybrid, read: EntryReader): unknown =>
    isPlain(given, 0) ? new MapCursor(given, kind, read) : viewOf(given);

  function getByView(given: Hybrid, key: unknown): unknown {
    const value = viewOf(given).get(keyOf(key));
    return valueSlot === ref ? object(value) : value;
  }

  function get(given: Hybrid, key: unknown): unknown {
    return isPlain(given, key) ? valueAt(given, search(given, key)) : getByView(given, key);
  }

  function set(given: Hybrid, key: unknown, value: unknown): void {
    if (!isPlain(given, key) || !isInert(value))
      return void viewOf(given).set(keyOf(key), valueSlot === ref ? box(value) : value);
    const wanted = wantedFor(key);
    const hash = hashOf(wanted);
    const entry = find(given, wanted, hash);
    if (entry !== Entry.None) return storeValue(given, entry, value);
    requireStorableKey(keySlot, wanted);
    append(given, wanted, hash, value);
  }

  function append(address: number, wanted: unknown, hash: number, value: unknown): void {
    if ((hasStrings || hasNumbers) && makeRoom(address, kind)) appendInRoom(address, wanted, hash, value);
    else tableAt(address).append(wanted, hash, value, write);
  }

  function remove(given: Hybrid, key: unknown): boolean {
    if (!isPlain(given, key)) return viewOf(given).delete(keyOf(key));
    const wanted = wantedFor(key);
    const hash = hashOf(wanted);
    return removeFound(given, find(given, wanted, hash), wanted, hash);
  }

  function removeFound(address: number, entry: number, wanted: unknown, hash: number): boolean {
    if (entry === Entry.None) return false;
    if (!(hasStrings || hasNumbers) || !removeEntry(address, entry, hash, keyWords, valueWords))
      tableAt(address).deleteFound(entry, keyOf(wanted), hash);
    return true;
  }

  // For keys of `i32`. Each is short enough for V8 to inline whole.

  const isByInteger = (given: Hybrid, key: unknown): given is number =>
    typeof given === "number" && typeof key === "number" && (key | 0) === key && known[memory.words[given]] === 1;

  function getByInteger(given: Hybrid, key: number): unknown {
    if (!isByInteger(given, key)) return get(given, key);
    return valueAt(given, findNumber(given, key | 0, scramble(key ^ seedOf(home.arena)), false));
  }

  function setByInteger(given: Hybrid, key: number, value: unknown): void {
    if (!isByInteger(given, key) || !isInert(value)) return set(given, key, value);
    const hash = scramble(key ^ seedOf(home.arena));
    const entry = findNumber(given, key | 0, hash, false);
    if (entry === Entry.None) append(given, key | 0, hash, value);
    else storeValue(given, entry, value);
  }

  function removeByInteger(given: Hybrid, key: number): boolean {
    if (!isByInteger(given, key)) return remove(given, key);
    const hash = scramble(key ^ seedOf(home.arena));
    return removeFound(given, findNumber(given, key | 0, hash, false), key | 0, hash);
  }

  return {
    size: (given) => (isPlain(given, 0) ? memory.words[given + At.Size] : viewOf(given).size),
    get: keySlot === i32 ? getByInteger : get,
    has: (given, key) => (isPlain(given, key) ? search(given, key) !== Entry.None : viewOf(given).has(keyOf(key))),
    set: keySlot === i32 ? setByInteger : set,
    delete: keySlot === i32 ? removeByInteger : remove,
    forEach(given, visit) {
      if (!isPlain(given, 0)) return viewOf(given).forEach(visit);
      for (const place = new MapCursor(given, kind, keyAt); place.advance();)
        visit(objectAt(given, place.entry), keyAt(given, place.entry));
    },
    forEachValue(given, visit, givesObjects) {
      if (!isPlain(given, 0))
        return viewOf(given).forEach(givesObjects ? visit : (value): void => visit(object(value)));
      for (const place = new MapCursor(given, kind, valueAt); place.advance();)
        visit(givesObjects ? objectAt(given, place.entry) : valueAt(given, place.entry));
    },
    listed(given, method) {
      if (!isPlain(given, 0)) return viewOf(given);
      const read = method === "keys" ? keyAt : method === "values" ? objectAt : objectsAt;
      const items: unknown[] = [];
      for (const place = new MapCursor(given, kind, read); place.advance();) items.push(read(given, place.entry));
      return method === undefined ? items : new Listed(items);
    },
    keys: (given) => cursor(given, keyAt),
    values: (given, givesObjects) => cursor(given, givesObjects ? objectAt : valueAt),
    entries: (given, givesObjects) => cursor(given, givesObjects ? objectsAt : entryAt),
  };
}
