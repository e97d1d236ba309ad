import { requireStack } from "../host/stack.js";
import { Sequence, Word } from "../raw/encoding.js";
import { Layout } from "../raw/layout.js";
import type { Arena } from "../references/arena.js";
import { PackedRef } from "../references/references.js";
import { arrayType } from "./array.js";
import { i32 } from "./data-slots.js";
import { allocateZeros, copyElements, copyWords, offsetOf, readAt, wordsToClear } from "./elements.js";
import { At, Bucket, Entry, indexLength, Link, MapIndex } from "./map-index.js";
import { hashKey, keyEquals, keyPointer, requireStorableKey, scramble } from "./map-keys.js";
import type { Slot } from "./slot.js";
import { type PackedType, typeAt } from "./type.js";

export const mapLayout: Layout = Layout.record(At.End, [At.Keys, At.Values, At.Index], []);

export const indexType: PackedType = arrayType(i32);

export const FIRST_CAPACITY = 2;
/** A map shrinks once it has this many places for each entry. */
export const SPARSENESS = 8;
export const MAX_SERIAL = 0x7fff_ffff;
/** As `hashedAt`: no bucket can be trusted. */
const NEVER_HASHED = -1;

export interface MapKind {
  readonly type: PackedType;
  readonly keySlot: Slot;
  readonly valueSlot: Slot;
  readonly keysType: PackedType;
  readonly valuesType: PackedType;
}

/** Stores a key and a value in the places of an entry. */
export type EntryWriter = (table: MapTable, entry: number, key: unknown, value: unknown) => void;

const writeSlots: EntryWriter = ({ kind: { keySlot, valueSlot }, keys, values }, entry, key, value) => {
  keySlot.write(keys, offsetOf(keySlot, entry), key);
  valueSlot.write(values, offsetOf(valueSlot, entry), value);
};

/** The table of the object at `address`, if that is a map. */
export function tableAt(arena: Arena, address: number): MapTable | undefined {
  const { form } = typeAt(arena, address);
  return "mapKind" in form ? new MapTable(arena, address, form.mapKind()) : undefined;
}

export function allocateMap(arena: Arena, kind: MapKind): PackedRef {
  const map = arena.reserve(kind.type);
  const { words, bytes } = arena;
  for (let word = 1; word < At.End; word++) words[map.address + word] = 0;
  bytes.setFloat64((map.address + At.HashedAt) * 4, Infinity, true);
  return map;
}

/**
 * A hash table with entries in order of insertion. An empty one has no arrays. All its state is in linear memory; this
 * object only names it, until the next collection, so no method runs the user's code. One that is cut short, by the stack
 * or by the end of its thread, leaves a sound table.
 */
export class MapTable {
  declare readonly arena: Arena;
  declare readonly kind: MapKind;
  declare readonly at: number;

  constructor(arena: Arena, address: number, kind: MapKind) {
    this.arena = arena;
    this.at = address;
    this.kind = kind;
  }

  get size(): number {
    return this.read(At.Size);
  }

  get used(): number {
    return this.read(At.Used);
  }

  get keys(): PackedRef {
    return this.array(At.Keys);
  }

  get values(): PackedRef {
    return this.array(At.Values);
  }

  /** No entry before this one is live, so a map that serves as a queue does not search its deleted front. */
  get firstEntry(): number {
    return this.used > 0 && this.isDeleted(0) ? this.arena.words[this.linkOf(0) + Link.Hash] : 0;
  }

  keyAt(entry: number): unknown {
    return readAt(this.arena, this.read(At.Keys), this.kind.keySlot, entry);
  }

  valueAt(entry: number): unknown {
    return readAt(this.arena, this.read(At.Values), this.kind.valueSlot, entry);
  }

  find(key: unknown, hash: number): number {
    const { arena, at } = this;
    const { words } = arena;
    if (words[at + At.Size] === 0) return Entry.None;
    this.repairHashes();
    const { buckets, mask } = new MapIndex(words, words[at + At.Index]);
    for (let place = hash & mask; ; place = (place + 1) & mask) {
      const bucket = words[buckets + place];
      if (bucket === Bucket.Empty) return Entry.None;
      if (((bucket ^ hash) & ~mask) !== 0 || bucket === Bucket.Vacated) continue;
      const entry = (bucket & mask) - 1;
      if (keyEquals(arena, this.kind.keySlot, words[at + At.Keys], entry, key)) return entry;
    }
  }

  /** `stored` and `value` must have been admitted. If storing either throws, the map has the entries that it had. */
  put(key: unknown, stored: unknown, hash: number, value: unknown): void {
    const { keySlot, valueSlot } = this.kind;
    const entry = this.find(key, hash);
    if (entry !== Entry.None) return valueSlot.write(this.values, offsetOf(valueSlot, entry), value);
    requireStorableKey(keySlot, key);
    this.append(stored, hash, value, writeSlots);
  }

  delete(key: unknown, hash: number): boolean {
    const entry = this.find(key, hash);
    if (entry !== Entry.None) this.deleteFound(entry, key, hash);
    return entry !== Entry.None;
  }

  deleteFound(entry: number, key: unknown, hash: number): void {
    this.remove(this.shrinkIfSparse() ? this.find(key, hash) : entry, hash);
  }

  /** For a key that the map lacks, and can store. */
  append(key: unknown, hash: number, value: unknown, write: EntryWriter): void {
    const { keySlot, valueSlot } = this.kind;
    this.repairHashes();
    if (this.used === this.capacity || this.read(At.NextSerial) === MAX_SERIAL) this.rebuild(this.size * 1.5);
    const { used: entry, at } = this;
    const keyWords = wordsToClear(keySlot);
    const valueWords = wordsToClear(valueSlot);
    try {
      write(this, entry, key, value);
      this.enter(entry, hash);
    } catch (error) {
      // No call from here on. Past the last entry of a weak map, a pointer would outlive its object.
      const { words } = this.arena;
      const keyAt = words[at + At.Keys] + Sequence.FirstWord + entry * keyWords;
      const valueAt = words[at + At.Values] + Sequence.FirstWord + entry * valueWords;
      if (keyWords > 0) words[keyAt] = words[keyAt + keyWords - 1] = 0;
      if (valueWords > 0) words[valueAt] = words[valueAt + valueWords - 1] = 0;
      throw error;
    }
  }

  /** Makes a stored key and value the newest entry. */
  private enter(entry: number, hash: number): void {
    const { arena, at, index } = this;
    const { words } = arena;
    if (keyPointer(arena, this.kind.keySlot, words[at + At.Keys], entry) > 0) this.hashedAt = arena.movedAt;
    const link = index.linkOf(entry);
    const bucket = index.vacancyFor(hash);
    // No call from here on.
    words[bucket] = (hash & ~index.mask) | (entry + 1);
    words[link + Link.Hash] = hash;
    words[link + Link.Serial] = words[at + At.NextSerial]++;
    words[at + At.Used]++;
    words[at + At.Size]++;
  }

  /** Never allocates, so that it works in a heap that is full. */
  remove(entry: number, hash?: number): void {
    const { at, kind, used } = this;
    const { words } = this.arena;
    if (this.hashedAt === NEVER_HASHED) this.repairHashes();
    const { index } = this;
    const link = index.linkOf(entry);
    const bucket = index.bucketOf(entry, hash);
    let first = this.firstEntry;
    while (first < used && (first === entry || this.isDeleted(first))) first++;
    const keyWords = wordsToClear(kind.keySlot);
    const valueWords = wordsToClear(kind.valueSlot);

    // No call from here on.
    const keyAt = words[at + At.Keys] + Sequence.FirstWord + entry * keyWords;
    const valueAt = words[at + At.Values] + Sequence.FirstWord + entry * valueWords;
    words[bucket] = Bucket.Vacated;
    words[link + Link.Serial] = ~words[link + Link.Serial];
    if (first > 0) words[index.links + Link.Hash] = first;
    if (keyWords > 0) words[keyAt] = words[keyAt + keyWords - 1] = 0;
    if (valueWords > 0) words[valueAt] = words[valueAt + valueWords - 1] = 0;
    if (--words[at + At.Size] > 0) return;
    words[at + At.Used] = words[at + At.Settled] = 0;
    words[at + At.Keys] = words[at + At.Values] = words[at + At.Index] = Word.Null;
  }

  clear(): void {
    if (this.arena.marker.isActive) requireStack();
    this.install([Word.Null, Word.Null, Word.Null], 0, 0, this.read(At.NextSerial));
  }

  /** Moves a map that is mostly empty to smaller arrays, if the heap has room for them. Returns whether it did. */
  shrinkIfSparse(isStackAssured = false): boolean {
    const { size, kind } = this;
    if (size === 0 || size * SPARSENESS > this.capacity) return false;
    const capacity = capacityFor(size * 2);
    const needed =
      kind.keysType.layout.wordsFor(capacity) +
      kind.valuesType.layout.wordsFor(capacity) +
      indexType.layout.wordsFor(indexLength(capacity));
    if (!this.arena.hasRoomFor(needed)) return false;
    this.rebuild(capacity, isStackAssured);
    return true;
  }

  /** Fills a blank map from two arrays. Returns false if a key is repeated, or is one that the map could not hold. */
  load(keys: PackedRef, values: PackedRef): boolean {
    const { arena, kind } = this;
    const count = arena.words[keys.address + Sequence.LengthWord];
    this.hashedAt = Infinity;
    if (count === 0) return true;
    this.rebuild(count);
    copyElements(arena, kind.keySlot, keys.address, 0, this.read(At.Keys), 0, count);
    copyElements(arena, kind.valueSlot, values.address, 0, this.read(At.Values), 0, count);
    for (let entry = 0; entry < count; entry++) {
      const key = kind.keySlot.read(keys, offsetOf(kind.keySlot, entry));
      const isPossible = kind.type.form.kind === "map" ? !Object.is(key, -0) : key instanceof PackedRef;
      const hash = hashKey(arena, key);
      if (!isPossible || this.find(key, hash) !== Entry.None) return false;
      this.enter(entry, hash);
    }
    return true;
  }

  /** For a map that has been moved by something other than its own heap's collector. */
  rehashAll(): void {
    if (this.hashedAt !== Infinity) this.rehash(NEVER_HASHED);
  }

  arrays(): PackedRef[] {
    return this.capacity === 0 ? [] : [At.Keys, At.Values, At.Index].map((word) => this.array(word));
  }

  /** The positions of the entries, in order. */
  liveEntries(): number[] {
    return Array.from({ length: this.used }, (_, entry) => entry).filter((entry) => !this.isDeleted(entry));
  }

  isDeleted(entry: number): boolean {
    return this.arena.words[this.linkOf(entry) + Link.Serial] < 0;
  }

  serialOf(entry: number): number {
    const serial = this.arena.words[this.linkOf(entry) + Link.Serial];
    return serial < 0 ? ~serial : serial;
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

  private read(word: At): number {
    return this.arena.words[this.at + word];
  }

  private array(word: At): PackedRef {
    const { arena } = this;
    return new PackedRef(arena, arena.epoch, arena.words[this.at + word]);
  }

  private get capacity(): number {
    const keys = this.read(At.Keys);
    return keys > 0 ? this.arena.words[keys + Sequence.LengthWord] : 0;
  }

  private get index(): MapIndex {
    return new MapIndex(this.arena.words, this.read(At.Index));
  }

  private get hashedAt(): number {
    return this.arena.bytes.getFloat64((this.at + At.HashedAt) * 4, true);
  }

  private set hashedAt(epoch: number) {
    this.arena.bytes.setFloat64((this.at + At.HashedAt) * 4, epoch, true);
  }

  private linkOf(entry: number): number {
    return this.read(At.Index) + Sequence.FirstWord + entry * Link.Words;
  }

  /** Rehashes the keys that collections may have moved: after young ones, only the newest entries. */
  repairHashes(): void {
    const { hashedAt } = this;
    if (hashedAt < this.arena.movedAt) this.rehash(hashedAt);
  }

  private rehash(hashedAt: number): void {
    const { arena, used, index } = this;
    const { words, movedAt, allMovedAt, youngStart } = arena;
    const first = hashedAt < allMovedAt ? 0 : this.read(At.Settled);
    // If this is cut short, the next search starts again from nothing.
    this.hashedAt = NEVER_HASHED;
    if (first === 0 && used > 0) index.withdrawAll();
    let settled = used;
    for (let entry = first; entry < used; entry++) {
      if (this.isDeleted(entry)) continue;
      if (first > 0) index.withdraw(entry);
      const pointer = keyPointer(arena, this.kind.keySlot, this.read(At.Keys), entry);
      if (pointer >= youngStart) settled = Math.min(settled, entry);
      if (pointer > 0) words[index.linkOf(entry) + Link.Hash] = scramble(pointer);
      index.enter(entry);
    }
    words[this.at + At.Settled] = settled;
    this.hashedAt = movedAt;
  }

  /** Moves the entries to arrays with at least `room` places. The map changes only once all three are complete. */
  private rebuild(room: number, isStackAssured = false): void {
    const { arena, kind, used } = this;
    // During a collection, arrays that were marked and then not installed would survive pointing to the dead.
    if (arena.marker.isActive && !isStackAssured) requireStack();
    const capacity = capacityFor(room);
    const keys = allocateZeros(arena, kind.keysType, capacity);
    const values = allocateZeros(arena, kind.valuesType, capacity);
    const address = allocateZeros(arena, indexType, indexLength(capacity));
    const { words } = arena;
    const index = new MapIndex(words, address);

    const oldSettled = this.read(At.Settled);
    let settled = 0;
    let moved = 0;
    for (let start = this.firstEntry; start < used; start++) {
      let end = start;
      while (end < used && !this.isDeleted(end)) end++;
      if (end === start) continue;
      copyElements(arena, kind.keySlot, this.read(At.Keys), start, keys, moved, end - start);
      copyElements(arena, kind.valueSlot, this.read(At.Values), start, values, moved, end - start);
      copyWords(words, this.linkOf(start), index.linkOf(moved), (end - start) * Link.Words);
      settled += Math.max(0, Math.min(end, oldSettled) - start);
      moved += end - start;
      start = end;
    }
    for (let entry = 0; entry < moved; entry++) index.enter(entry);
    const isOutOfSerials = this.read(At.NextSerial) === MAX_SERIAL;
    for (let entry = 0; isOutOfSerials && entry < moved; entry++) words[index.linkOf(entry) + Link.Serial] = entry;
    const nextSerial = isOutOfSerials ? moved : this.read(At.NextSerial);
    this.install([keys, values, address], moved, settled, nextSerial);
  }

  private install(arrays: readonly number[], size: number, settled: number, nextSerial: number): void {
    const { arena, at, kind } = this;
    const { words } = arena;
    // During a collection the old arrays may be marked, and those of a weak map would survive pointing to the dead.
    const stale = arena.marker.isActive ? this.used : 0;
    const oldKeys = this.read(At.Keys) + Sequence.FirstWord;
    const oldValues = this.read(At.Values) + Sequence.FirstWord;
    const keyWords = stale * wordsToClear(kind.keySlot);
    const valueWords = stale * wordsToClear(kind.valueSlot);
    for (let index = 0; at < arena.barrierEnd && index < arrays.length; index++)
      arena.recordStore(at, at + At.Keys + index, arrays[index], arena.rememberedPointers);

    // No call from here on.
    words[at + At.Keys] = arrays[0];
    words[at + At.Values] = arrays[1];
    words[at + At.Index] = arrays[2];
    words[at + At.Used] = words[at + At.Size] = size;
    words[at + At.Settled] = settled;
    words[at + At.NextSerial] = nextSerial;
    if (stale > 0) words.fill(0, oldKeys, oldKeys + keyWords).fill(0, oldValues, oldValues + valueWords);
  }
}

function capacityFor(room: number): number {
  let capacity = FIRST_CAPACITY;
  while (capacity < room) capacity *= 2;
  return capacity;
}
