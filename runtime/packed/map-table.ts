import { requireStack } from "../host/stack.js";
import { Sequence, Word } from "../raw/encoding.js";
import type { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { arrayType } from "./array.js";
import { f64, i32 } from "./data-slots.js";
import { allocateElements, copyElements, offsetOf, wordsToClear } from "./elements.js";
import { chain, chainAll, Entry, indexLength, Link } from "./map-index.js";
import { hashKey, keyEquals, keyPointer, scramble } from "./map-keys.js";
import { ref } from "./pointer-slots.js";
import { RecordBuilder } from "./record.js";
import type { Slot } from "./slot.js";
import { type PackedType, typeAt } from "./type.js";

const record = new RecordBuilder();
const SIZE = record.add("size", i32);
/** Entries appended so far, deleted ones included. */
const USED = record.add("used", i32);
const NEXT_SERIAL = record.add("nextSerial", i32);
/** The keys of the entries before this one are old, so only a full collection moves them. */
const SETTLED = record.add("settled", i32);
/** The `movedAt` at which all hashes were last right; infinity while no key has been a packed reference. */
const HASHED_AT = record.add("hashedAt", f64);
const KEYS = record.add("keys", ref);
const VALUES = record.add("values", ref);
const INDEX = record.add("index", ref);
export const mapLayout: Layout = record.toLayout();

const FIRST_CAPACITY = 4;
/** A map shrinks once it has this many places for each entry. */
const SPARSENESS = 8;
const MAX_SERIAL = 0x7fff_ffff;
/** As `HASHED_AT`: no chain can be trusted. */
const NEVER_HASHED = -1;

export interface MapKind {
  readonly type: PackedType;
  readonly keySlot: Slot;
  readonly valueSlot: Slot;
  readonly keysType: PackedType;
  readonly valuesType: PackedType;
}

/** The table of the object at `address`, if that is a map. */
export function tableAt(arena: Arena, address: number): MapTable | undefined {
  const { form } = typeAt(arena, address);
  return "mapKind" in form ? new MapTable(new PackedRef(arena, arena.epoch, address), form.mapKind()) : undefined;
}

export function allocateMap(arena: Arena, kind: MapKind): PackedRef {
  const map = arena.reserve(kind.type);
  arena.words.fill(0, map.address + 1, arena.top);
  f64.write(map, HASHED_AT, Infinity);
  return map;
}

/**
 * A hash table with entries in order of insertion, chained from their buckets newest first. An empty one has no
 * arrays. All its state is in linear memory; this object only names it. A method that is cut short, by the stack or
 * by the end of its thread, leaves a sound table.
 */
export class MapTable {
  declare readonly kind: MapKind;
  declare readonly map: PackedRef;

  constructor(map: PackedRef, kind: MapKind) {
    this.map = map;
    this.kind = kind;
  }

  get size(): number {
    return this.read(SIZE);
  }

  get used(): number {
    return this.read(USED);
  }

  get keys(): PackedRef {
    return this.array(KEYS);
  }

  get values(): PackedRef {
    return this.array(VALUES);
  }

  /** No entry before this one is live, so a map that serves as a queue does not search its deleted front. */
  get firstEntry(): number {
    return this.used > 0 && this.isDeleted(0) ? this.map.arena.words[this.linkOf(0) + Link.Hash] : 0;
  }

  keyAt(entry: number): unknown {
    const { keySlot } = this.kind;
    return keySlot.read(this.keys, offsetOf(keySlot, entry));
  }

  valueAt(entry: number): unknown {
    const { valueSlot } = this.kind;
    return valueSlot.read(this.values, offsetOf(valueSlot, entry));
  }

  find(key: unknown, hash: number): number {
    if (this.size === 0) return Entry.None;
    this.repairHashes();
    const { words } = this.map.arena;
    const { keySlot } = this.kind;
    const links = this.linksStart();
    let entry = words[this.bucketFor(hash)];
    while (entry !== Entry.None) {
      const link = links + entry * Link.Words;
      if (words[link + Link.Hash] === hash && keyEquals(keySlot, this.keys, offsetOf(keySlot, entry), key)) break;
      entry = words[link + Link.Next];
    }
    return entry;
  }

  /** `key` must be absent, and both halves admitted. If storing either throws, the map has the entries that it had. */
  append(key: unknown, hash: number, value: unknown): void {
    const { keySlot, valueSlot } = this.kind;
    this.repairHashes();
    if (this.used === this.capacity || this.read(NEXT_SERIAL) === MAX_SERIAL) this.rebuild(this.size * 1.5);
    const { used: entry, keys, values } = this;
    const keyWords = wordsToClear(keySlot);
    const valueWords = wordsToClear(valueSlot);
    try {
      keySlot.write(keys, offsetOf(keySlot, entry), key);
      valueSlot.write(values, offsetOf(valueSlot, entry), value);
      this.enter(entry, hash);
    } catch (error) {
      // No call from here on. Past the last entry of a weak map, a pointer would outlive its object.
      const keyAt = keys.address + Sequence.FirstWord + entry * keyWords;
      const valueAt = values.address + Sequence.FirstWord + entry * valueWords;
      const { words } = keys.arena;
      if (keyWords > 0) words[keyAt] = words[keyAt + keyWords - 1] = 0;
      if (valueWords > 0) words[valueAt] = words[valueAt + valueWords - 1] = 0;
      throw error;
    }
  }

  /** Makes a stored key and value the newest entry. */
  private enter(entry: number, hash: number): void {
    const { map } = this;
    const { keySlot } = this.kind;
    if (keyPointer(keySlot, this.keys, offsetOf(keySlot, entry)) > 0) f64.write(map, HASHED_AT, map.arena.movedAt);
    const { words } = map.arena;
    const link = this.linkOf(entry);
    words[link + Link.Hash] = hash;
    chain(words, link, this.bucketFor(hash), entry);
    // No call from here on.
    words[link + Link.Serial] = words[map.address + (NEXT_SERIAL >>> 2)]++;
    words[map.address + (USED >>> 2)]++;
    words[map.address + (SIZE >>> 2)]++;
  }

  /** Never allocates, so that it works in a heap that is full. */
  remove(entry: number): void {
    const { map, kind, used } = this;
    const { words } = map.arena;
    const link = this.linkOf(entry);
    const firstLink = this.linkOf(0);
    let cursor = this.bucketFor(words[link + Link.Hash]);
    while (words[cursor] !== entry) cursor = this.linkOf(words[cursor]) + Link.Next;
    let first = this.firstEntry;
    while (first < used && (first === entry || this.isDeleted(first))) first++;
    const keyWords = wordsToClear(kind.keySlot);
    const valueWords = wordsToClear(kind.valueSlot);
    const keyAt = this.read(KEYS) + Sequence.FirstWord + entry * keyWords;
    const valueAt = this.read(VALUES) + Sequence.FirstWord + entry * valueWords;

    // No call from here on.
    words[cursor] = words[link + Link.Next];
    words[link + Link.Next] = Entry.Deleted;
    if (first > 0) words[firstLink + Link.Hash] = first;
    if (keyWords > 0) words[keyAt] = words[keyAt + keyWords - 1] = 0;
    if (valueWords > 0) words[valueAt] = words[valueAt + valueWords - 1] = 0;
    const at = map.address;
    if (--words[at + (SIZE >>> 2)] > 0) return;
    words[at + (USED >>> 2)] = words[at + (SETTLED >>> 2)] = 0;
    words[at + (KEYS >>> 2)] = words[at + (VALUES >>> 2)] = words[at + (INDEX >>> 2)] = Word.Null;
  }

  /** Moves a map that is mostly empty to smaller arrays, if the heap has room for them. Returns whether it did. */
  shrinkIfSparse(isStackAssured = false): boolean {
    const { size, kind } = this;
    if (size === 0 || size * SPARSENESS > this.capacity) return false;
    const capacity = capacityFor(size * 2);
    const needed =
      kind.keysType.layout.wordsFor(capacity) +
      kind.valuesType.layout.wordsFor(capacity) +
      arrayType(i32).layout.wordsFor(indexLength(capacity));
    if (!this.map.arena.hasRoomFor(needed)) return false;
    this.rebuild(capacity, isStackAssured);
    return true;
  }

  /** Fills a blank map from two arrays. Returns false if a key is repeated, or is one that the map could not hold. */
  load(keys: PackedRef, values: PackedRef): boolean {
    const { map, kind } = this;
    const count = map.arena.words[keys.address + Sequence.LengthWord];
    f64.write(map, HASHED_AT, Infinity);
    if (count === 0) return true;
    this.rebuild(count);
    copyElements(kind.keySlot, keys, 0, this.keys, 0, count);
    copyElements(kind.valueSlot, values, 0, this.values, 0, count);
    for (let entry = 0; entry < count; entry++) {
      const key = kind.keySlot.read(keys, offsetOf(kind.keySlot, entry));
      const isPossible = kind.type.form.kind === "map" ? !Object.is(key, -0) : key instanceof PackedRef;
      const hash = hashKey(map.arena, key);
      if (!isPossible || this.find(key, hash) !== Entry.None) return false;
      this.enter(entry, hash);
    }
    return true;
  }

  /** For a map that has been moved by something other than its own heap's collector. */
  rehashAll(): void {
    if (f64.read(this.map, HASHED_AT) !== Infinity) this.rehash(NEVER_HASHED);
  }

  arrays(): PackedRef[] {
    return this.capacity === 0 ? [] : [KEYS, VALUES, INDEX].map((field) => this.array(field));
  }

  /** The positions of the entries, in order. */
  liveEntries(): number[] {
    return Array.from({ length: this.used }, (_, entry) => entry).filter((entry) => !this.isDeleted(entry));
  }

  isDeleted(entry: number): boolean {
    return this.map.arena.words[this.linkOf(entry) + Link.Next] === Entry.Deleted;
  }

  serialOf(entry: number): number {
    return this.map.arena.words[this.linkOf(entry) + Link.Serial];
  }

  /** The first entry, deleted or not, that was inserted after the one that had `serial` and was then at `entry`. */
  entryAfter(entry: number, serial: number): number {
    if (entry < this.used && this.serialOf(entry) === serial) return entry + 1;
    let low = 0;
    for (let high = this.used; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.serialOf(middle) <= serial) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** A count, or the address in a pointer. Going through slots here would triple the cost of a lookup. */
  private read(field: number): number {
    return this.map.arena.words[this.map.locate() + (field >>> 2)];
  }

  private write(field: number, count: number): void {
    this.map.arena.words[this.map.locate() + (field >>> 2)] = count;
  }

  private array(field: number): PackedRef {
    const { arena } = this.map;
    return new PackedRef(arena, arena.epoch, this.read(field));
  }

  private get capacity(): number {
    const keys = this.read(KEYS);
    return keys > 0 ? this.map.arena.words[keys + Sequence.LengthWord] : 0;
  }

  private linksStart(): number {
    return this.read(INDEX) + Sequence.FirstWord;
  }

  private linkOf(entry: number): number {
    return this.linksStart() + entry * Link.Words;
  }

  private bucketFor(hash: number): number {
    const capacity = this.capacity;
    return this.linkOf(capacity) + (hash & (capacity - 1));
  }

  /** Rehashes the keys that collections may have moved: after young ones, only the newest entries. */
  private repairHashes(): void {
    const hashedAt = f64.read(this.map, HASHED_AT);
    if (hashedAt < this.map.arena.movedAt) this.rehash(hashedAt);
  }

  private rehash(hashedAt: number): void {
    const { map, used, keys, capacity } = this;
    const { words, movedAt, allMovedAt, youngStart } = map.arena;
    const { keySlot } = this.kind;
    const first = hashedAt < allMovedAt ? 0 : this.read(SETTLED);
    // If this is cut short, the next search starts again from nothing.
    f64.write(map, HASHED_AT, NEVER_HASHED);
    if (first === 0 && capacity > 0) words.fill(Entry.None, this.linkOf(capacity), this.linkOf(capacity) + capacity);
    // Taken newest first, each entry is at the head of its chain.
    for (let entry = used - 1; first > 0 && entry >= first; entry--) {
      const link = this.linkOf(entry);
      if (!this.isDeleted(entry)) words[this.bucketFor(words[link + Link.Hash])] = words[link + Link.Next];
    }
    let settled = used;
    for (let entry = first; entry < used; entry++) {
      if (this.isDeleted(entry)) continue;
      const link = this.linkOf(entry);
      const pointer = keyPointer(keySlot, keys, offsetOf(keySlot, entry));
      if (pointer >= youngStart) settled = Math.min(settled, entry);
      if (pointer > 0) words[link + Link.Hash] = scramble(pointer);
      chain(words, link, this.bucketFor(words[link + Link.Hash]), entry);
    }
    this.write(SETTLED, settled);
    f64.write(map, HASHED_AT, movedAt);
  }

  /** Moves the entries to arrays with at least `room` places. The map changes only once all three are complete. */
  private rebuild(room: number, isStackAssured = false): void {
    const { map, kind, used } = this;
    const { arena } = map;
    // During a collection, arrays that were marked and then not installed would survive pointing to the dead.
    if (arena.marker.isActive && !isStackAssured) requireStack();
    const capacity = capacityFor(room);
    const keys = allocateElements(arena, kind.keysType, capacity);
    const values = allocateElements(arena, kind.valuesType, capacity);
    const index = allocateElements(arena, arrayType(i32), indexLength(capacity));
    const { words } = arena;
    const links = index.address + Sequence.FirstWord;

    const oldSettled = this.read(SETTLED);
    let settled = 0;
    let moved = 0;
    for (let start = this.firstEntry; start < used; start++) {
      let end = start;
      while (end < used && !this.isDeleted(end)) end++;
      if (end === start) continue;
      copyElements(kind.keySlot, this.keys, start, keys, moved, end - start);
      copyElements(kind.valueSlot, this.values, start, values, moved, end - start);
      words.copyWithin(links + moved * Link.Words, this.linkOf(start), this.linkOf(end));
      settled += Math.max(0, Math.min(end, oldSettled) - start);
      moved += end - start;
      start = end;
    }
    chainAll(words, index.address, capacity, moved);
    const isOutOfSerials = this.read(NEXT_SERIAL) === MAX_SERIAL;
    for (let entry = 0; isOutOfSerials && entry < moved; entry++)
      words[links + entry * Link.Words + Link.Serial] = entry;
    this.install([keys, values, index], moved, settled, isOutOfSerials ? moved : this.read(NEXT_SERIAL));
  }

  private install(arrays: readonly PackedRef[], size: number, settled: number, nextSerial: number): void {
    const { map, kind } = this;
    const { arena } = map;
    const { words } = arena;
    const at = map.locate();
    // During a collection the old arrays may be marked, and those of a weak map would survive pointing to the dead.
    const stale = arena.marker.isActive ? this.used : 0;
    const oldKeys = this.read(KEYS) + Sequence.FirstWord;
    const oldValues = this.read(VALUES) + Sequence.FirstWord;
    const keyWords = stale * wordsToClear(kind.keySlot);
    const valueWords = stale * wordsToClear(kind.valueSlot);
    if (at < arena.barrierEnd) {
      [KEYS, VALUES, INDEX].forEach((field, index) =>
        arena.recordStore(at, at + (field >>> 2), arrays[index].address, arena.rememberedPointers),
      );
    }

    // No call from here on.
    words[at + (KEYS >>> 2)] = arrays[0].address;
    words[at + (VALUES >>> 2)] = arrays[1].address;
    words[at + (INDEX >>> 2)] = arrays[2].address;
    words[at + (USED >>> 2)] = words[at + (SIZE >>> 2)] = size;
    words[at + (SETTLED >>> 2)] = settled;
    words[at + (NEXT_SERIAL >>> 2)] = nextSerial;
    if (stale > 0) words.fill(0, oldKeys, oldKeys + keyWords).fill(0, oldValues, oldValues + valueWords);
  }
}

function capacityFor(room: number): number {
  let capacity = FIRST_CAPACITY;
  while (capacity < room) capacity *= 2;
  return capacity;
}
