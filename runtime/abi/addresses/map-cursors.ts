import { At, Link } from "../../packed/map-index.js";
import { type MapKind, MapTable } from "../../packed/map-table.js";
import { Sequence } from "../../raw/encoding.js";
import { home } from "../../references/home.js";
import { memory } from "../../references/home-memory.js";
import { ITSELF } from "./cursors.js";

export type EntryReader = (map: number, entry: number) => unknown;

const NOT_STARTED = -1;

/** Goes through a map, only for a loop in which nothing can collect. Entries may be added and deleted meanwhile. */
export class MapCursor {
  declare private readonly map: number;
  declare private readonly kind: MapKind;
  declare private readonly read: EntryReader;
  /** The address of the map's index. While that stays, so does the position of every entry. */
  declare private index: number;
  /** Of the last that was given. */
  declare entry: number;
  declare private serial: number;

  constructor(map: number, kind: MapKind, read: EntryReader) {
    this.map = map;
    this.kind = kind;
    this.read = read;
    this.index = this.entry = this.serial = NOT_STARTED;
  }

  next(): IteratorResult<unknown> {
    const done = !this.advance();
    return { done, value: done ? undefined : this.read(this.map, this.entry) } as IteratorResult<unknown>;
  }

  /** Returns whether there is another entry. */
  advance(): boolean {
    const { words } = memory;
    const index = words[this.map + At.Index];
    const used = words[this.map + At.Used];
    for (let entry = index === this.index ? this.entry + 1 : this.findPlace(); entry < used; entry++) {
      const serial = words[index + Sequence.FirstWord + entry * Link.Words + Link.Serial];
      if (serial < 0) continue;
      this.index = index;
      this.entry = entry;
      this.serial = serial;
      return true;
    }
    return false;
  }

  private findPlace(): number {
    const table = new MapTable(home.arena, this.map, this.kind);
    return this.entry === NOT_STARTED ? table.firstEntry : table.entryAfter(this.entry, this.serial);
  }
}

Object.assign(MapCursor.prototype, ITSELF);

/** What one of a map's methods would give, already in an array. */
export class Listed {
  declare private readonly items: unknown[];

  constructor(items: unknown[]) {
    this.items = items;
  }

  keys(): unknown[] {
    return this.items;
  }

  values(): unknown[] {
    return this.items;
  }

  entries(): unknown[] {
    return this.items;
  }
}
