import { Sequence } from "../raw/encoding.js";
import type { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { arrayType } from "./array.js";
import { f64, i32 } from "./data-slots.js";
import { allocateElements, clearElements, copyElements, offsetOf } from "./elements.js";
import { hashKey, keyEquals, keyPointer, normalizeKey, scramble } from "./map-keys.js";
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
/** `Link.Words` words for each entry, then one bucket for each entry. */
const INDEX = record.add("index", ref);
export const mapLayout: Layout = record.toLayout();

const enum Link {
  Hash,
  Next,
  /** Rises with each insertion, so that an iterator finds its place after entries have shifted. */
  Serial,
  Words,
}

export const enum Entry {
  None = -1,
  /** In the `Next` link of a deleted entry. */
  Deleted = -2,
}

const FIRST_CAPACITY = 4;
const MAX_SERIAL = 0x7fff_ffff;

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
 * arrays. All its state is in linear memory; this object only names it.
 */
export class MapTable {
  declare readonly kind: MapKind;
  declare private readonly map: PackedRef;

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

  /** `key` must be absent. If storing either half throws, the map has the entries that it had. */
  append(key: unknown, hash: number, value: unknown): void {
    const { keySlot, valueSlot } = this.kind;
    this.repairHashes();
    if (this.used === this.capacity || this.read(NEXT_SERIAL) === MAX_SERIAL) this.rebuild(this.size * 1.5);
    const entry = this.used;
    try {
      keySlot.write(this.keys, offsetOf(keySlot, entry), key);
      valueSlot.write(this.values, offsetOf(valueSlot, entry), value);
    } catch (error) {
      clearElements(keySlot, this.keys, entry, entry + 1);
      throw error;
    }
    this.enter(entry, key, hash);
  }

  /** Makes a stored key and value the newest entry. */
  private enter(entry: number, key: unknown, hash: number): void {
    const { map } = this;
    const serial = this.read(NEXT_SERIAL);
    // In this order the table is safe to use at every step, since a thread that shares it can be terminated at any.
    map.arena.words[this.linkOf(entry) + Link.Serial] = serial;
    map.arena.words[this.linkOf(entry) + Link.Next] = Entry.Deleted;
    if (key instanceof PackedRef) f64.write(map, HASHED_AT, map.arena.movedAt);
    this.write(NEXT_SERIAL, serial + 1);
    this.write(USED, entry + 1);
    this.write(SIZE, this.size + 1);
    this.link(entry, hash);
  }

  /** Never allocates, so that it works in a heap that is full. */
  remove(entry: number): void {
    const { words } = this.map.arena;
    const link = this.linkOf(entry);
    let cursor = this.bucketFor(words[link + Link.Hash]);
    while (words[cursor] !== entry) cursor = this.linkOf(words[cursor]) + Link.Next;
    words[cursor] = words[link + Link.Next];
    words[link + Link.Next] = Entry.Deleted;
    clearElements(this.kind.keySlot, this.keys, entry, entry + 1);
    clearElements(this.kind.valueSlot, this.values, entry, entry + 1);
    this.write(SIZE, this.size - 1);
    if (this.size === 0) this.dropArrays();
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
      const isPossible =
        kind.type.form.kind === "map" ? Object.is(key, normalizeKey(kind.keySlot, key)) : key instanceof PackedRef;
      const hash = hashKey(map.arena, key);
      if (!isPossible || this.find(key, hash) !== Entry.None) return false;
      this.enter(entry, key, hash);
    }
    return true;
  }

  /** For a map that has been moved by something other than its own heap's collector. */
  rehashAll(): void {
    if (f64.read(this.map, HASHED_AT) !== Infinity) this.rehash(-1);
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

  private link(entry: number, hash: number): void {
    const { words } = this.map.arena;
    const link = this.linkOf(entry);
    words[link + Link.Hash] = hash;
    chain(words, link, this.bucketFor(hash), entry);
  }

  /** Rehashes the keys that collections may have moved: after young ones, only the newest entries. */
  private repairHashes(): void {
    const hashedAt = f64.read(this.map, HASHED_AT);
    if (hashedAt < this.map.arena.movedAt) this.rehash(hashedAt);
  }

  private rehash(hashedAt: number): void {
    const { map } = this;
    const { words, movedAt, allMovedAt, youngStart } = map.arena;
    const { used, keys } = this;
    const { keySlot } = this.kind;
    const first = hashedAt < allMovedAt ? 0 : this.read(SETTLED);
    // Taken newest first, each entry is at the head of its chain.
    for (let entry = used - 1; entry >= first; entry--) {
      const link = this.linkOf(entry);
      if (!this.isDeleted(entry)) words[this.bucketFor(words[link + Link.Hash])] = words[link + Link.Next];
    }
    let settled = used;
    for (let entry = first; entry < used; entry++) {
      if (this.isDeleted(entry)) continue;
      const pointer = keyPointer(keySlot, keys, offsetOf(keySlot, entry));
      if (pointer >= youngStart) settled = Math.min(settled, entry);
      this.link(entry, pointer > 0 ? scramble(pointer) : words[this.linkOf(entry) + Link.Hash]);
    }
    this.write(SETTLED, settled);
    f64.write(map, HASHED_AT, movedAt);
  }

  /** Moves the entries to arrays with at least `room` places. The map changes only once all three exist. */
  private rebuild(room: number): void {
    const { map, kind, used } = this;
    const { arena } = map;
    let capacity = FIRST_CAPACITY;
    while (capacity < room) capacity *= 2;
    const keys = allocateElements(arena, kind.keysType, capacity);
    const values = allocateElements(arena, kind.valuesType, capacity);
    const index = allocateElements(arena, arrayType(i32), capacity * (Link.Words + 1));
    const { words } = arena;
    const links = index.address + Sequence.FirstWord;
    words.fill(Entry.None, links + capacity * Link.Words, arena.top);

    const oldSettled = this.read(SETTLED);
    let settled = 0;
    let moved = 0;
    for (let start = 0; start < used; start++) {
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

    if (arena.marker.isActive && used > 0) {
      // The old arrays may be marked already, and those of a weak map would survive with pointers to the dead.
      clearElements(kind.keySlot, this.keys, 0, used);
      clearElements(kind.valueSlot, this.values, 0, used);
    }
    const buckets = links + capacity * Link.Words;
    for (let entry = 0; entry < moved; entry++) {
      const link = links + entry * Link.Words;
      chain(words, link, buckets + (words[link + Link.Hash] & (capacity - 1)), entry);
    }

    // With no call between the stores, so that a thread cannot be terminated with only some of them done.
    const at = map.locate();
    words[at + (KEYS >>> 2)] = keys.address;
    words[at + (VALUES >>> 2)] = values.address;
    words[at + (INDEX >>> 2)] = index.address;
    words[at + (USED >>> 2)] = words[at + (SIZE >>> 2)] = moved;
    words[at + (SETTLED >>> 2)] = settled;
    // The same stores again, for the barrier.
    for (const field of [KEYS, VALUES, INDEX]) ref.write(map, field, this.array(field));
    if (this.read(NEXT_SERIAL) === MAX_SERIAL) this.restartSerials();
  }

  private restartSerials(): void {
    for (let entry = 0; entry < this.used; entry++) this.map.arena.words[this.linkOf(entry) + Link.Serial] = entry;
    this.write(NEXT_SERIAL, this.used);
  }

  /** Small arrays stay, so that a map that hovers about empty does not allocate at every turn. */
  private dropArrays(): void {
    this.write(USED, 0);
    this.write(SETTLED, 0);
    if (this.capacity > FIRST_CAPACITY) for (const array of [KEYS, VALUES, INDEX]) ref.write(this.map, array, null);
  }
}

function chain(words: Int32Array, link: number, bucket: number, entry: number): void {
  words[link + Link.Next] = words[bucket];
  words[bucket] = entry;
}
