import { requireMargin } from "../host/stack.js";
import type { Layout } from "../raw/layout.js";
import { Space } from "../raw/space.js";
import type { HandleTable } from "./handles.js";
import type { History } from "./history.js";
import type { RecentStrings } from "./recent-strings.js";
import { type OrdinaryRef, PackedRef, type Ref } from "./references.js";

/** What a header stands for. */
export interface ObjectType {
  readonly name: string;
  readonly layout: Layout;
  readonly words: number;
  /** Makes the `value` of a reference. */
  readonly open: (gc: PackedRef) => unknown;
  /** The arena that last allocated one, by its serial so as not to keep it alive, and the header that it used. */
  lastArena: number;
  lastHeader: number;
}

/** What packed objects need of the ordinary objects that they point to. */
export interface Outside {
  readonly handles: HandleTable;
  /** Estimates a value's bytes. It can run the user's getters and proxy traps, so it comes before any change. */
  measure(value: unknown): number;
  box<T>(value: T, bytes: number): OrdinaryRef<T>;
  /** A reference for the heap's own use, which stays right for as long as the object lives. */
  watch<T>(ref: Ref<T>): Ref<T>;
}

let nextSerial = 0;

/** A space with what it takes to use an address safely: the epoch that it is valid in, and the type of its header. */
export class Arena extends Space {
  /** Given to new references. Those from earlier epochs are stale. */
  epoch = 0;
  /** References from earlier epochs may not be written through. It is `epoch`, except under a read guard. */
  writableFrom = 0;
  /** The epoch in which objects last moved, and the one in which old objects last did. Maps hash by address. */
  movedAt = 0;
  allMovedAt = 0;
  /** Arenas of one family see the same memory, and so can compare each other's references. */
  family: object = this;
  /** For the hashes of map keys. Unless set, it is the thread's, so that maps can move from one heap to another. */
  hashSeed: number | undefined;
  /** Kept under stress. */
  history: History | undefined = undefined;
  /** Called when a type may have got its header, before any object has that. */
  onRegister: ((arena: Arena) => void) | undefined = undefined;
  recentStrings: RecentStrings | undefined = undefined;
  /** Set by the ordinary space that is made for this arena. */
  outside!: Outside;

  /** By header, beside `layouts`. */
  readonly types: ObjectType[] = [];
  /** The `open` of each type, one load nearer. */
  readonly openers: ObjectType["open"][] = [];
  readonly serial: number = nextSerial++;
  /** Headers are local to a heap, so that no global table keeps every class alive. */
  private readonly headers = new Map<ObjectType, number>();
  private lastStamp = 0;

  get whyStale(): string {
    if (this.isClosed) return "its heap is closed.";
    return (
      "a collection ran and did not trace it. Root it, pass it to the call that collects, or read it again from a " +
      "root. A view of a packed object goes stale in the same way."
    );
  }

  headerOf(type: ObjectType): number {
    return type.lastArena === this.serial ? type.lastHeader : this.lookUp(type);
  }

  /**
   * Allocates an object of fixed size, for the caller to fill. If filling throws, the object is garbage, and the
   * collector never reads garbage. This is `allocate` and `headerOf` with one test for both slow paths.
   */
  reserve(type: ObjectType): PackedRef {
    const address = this.top;
    const top = address + type.words;
    if (top > this.end || type.lastArena !== this.serial) this.prepareFor(type);
    this.top = top;
    this.words[address] = type.lastHeader;
    return new PackedRef(this, this.epoch, address);
  }

  /** An epoch that no reference has, not even one stamped by an abandoned collection. */
  freshEpoch(): number {
    return ++this.lastStamp;
  }

  /** After compaction. Makes every reference stale that was not stamped with `epoch`. */
  advanceTo(epoch: number, haveAllMoved: boolean): void {
    this.epoch = this.writableFrom = this.movedAt = epoch;
    if (!haveAllMoved) return this.recentStrings?.forgetYoung();
    this.allMovedAt = epoch;
    this.recentStrings = undefined;
  }

  override ensureRoom(size: number, spareBytes?: number): void {
    super.ensureRoom(size, spareBytes);
    this.history?.notePacked(this.top);
  }

  override close(): void {
    super.close();
    this.epoch = this.writableFrom = this.freshEpoch();
    this.recentStrings = undefined;
  }

  /** While there is a history, every allocation takes the slow path, which records it. */
  protected override endWith(outsideBytes: number): number {
    return this.history === undefined ? super.endWith(outsideBytes) : 0;
  }

  /** Returns the type's new header. */
  protected register(type: ObjectType): number {
    requireMargin();
    this.headers.set(type, this.types.length);
    this.layouts.push(type.layout);
    this.openers.push(type.open);
    return this.types.push(type) - 1;
  }

  private prepareFor(type: ObjectType): void {
    if (this.top + type.words > this.end) this.ensureRoom(type.words);
    this.headerOf(type);
  }

  private lookUp(type: ObjectType): number {
    const header = this.headers.get(type) ?? this.register(type);
    this.onRegister?.(this);
    // No call from here on.
    type.lastHeader = header;
    type.lastArena = this.serial;
    return type.lastHeader;
  }
}
