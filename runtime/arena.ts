import { HandleTable } from "./handles.js";
import type { PackedType } from "./packed/type.js";
import { Space } from "./raw/space.js";
import { PackedRef } from "./references.js";

let nextSerial = 0;

/** The checked layer over a space: what references, views and the collector of one heap share. */
export class Arena extends Space {
  /** Given to new references. Those from earlier epochs are stale. */
  epoch = 0;
  /** The epoch at which the last full collection ended. Since then only young objects have moved. */
  lastFullEpoch = 0;
  /** A safepoint collects once `top` reaches this. Ordinary allocation lowers it, so one compare serves both. */
  trigger = 0;
  isClosed = false;

  readonly handles = new HandleTable();
  /** By header, beside `layouts`. */
  readonly types: PackedType[] = [];
  /** The `open` of each type, one load nearer. */
  readonly openers: PackedType["open"][] = [];
  readonly serial: number = nextSerial++;
  /** Headers are local to a heap, so that no global table keeps every class alive. */
  private readonly headers = new Map<PackedType, number>();
  private lastStamp = 0;

  headerOf(type: PackedType): number {
    return type.lastArena === this.serial ? type.lastHeader : this.lookUp(type);
  }

  /**
   * Allocates an object of fixed size, for the caller to fill. If filling throws, the object is garbage, and the
   * collector never reads garbage. This is `allocate` and `headerOf` with one test for both slow paths.
   */
  reserve(type: PackedType): PackedRef {
    const address = this.top;
    const top = address + type.words;
    if (top > this.end || type.lastArena !== this.serial) this.prepareFor(type);
    this.top = top;
    this.words[address] = type.lastHeader;
    return new PackedRef(this, this.epoch, address);
  }

  /** Counts memory that an ordinary object holds. */
  charge(bytes: number): void {
    this.requireOpen();
    this.requireRoom(bytes);
    this.setOutsideBytes(this.outsideBytes + bytes);
    this.trigger = Math.max(0, this.trigger - Math.ceil(bytes / 4)) | 0;
  }

  /** An epoch that no reference has, not even one stamped by an abandoned collection. */
  freshEpoch(): number {
    return ++this.lastStamp;
  }

  /** Makes every reference stale that was not stamped with `epoch`. */
  advanceTo(epoch: number): void {
    this.epoch = epoch;
  }

  requireOpen(): void {
    if (this.isClosed) throw new Error("This heap is closed.");
  }

  close(): void {
    this.isClosed = true;
    this.trigger = 0;
    this.advanceTo(this.freshEpoch());
    this.handles.sweepAll();
    this.release();
  }

  protected override makeRoom(size: number): void {
    this.requireOpen();
    super.makeRoom(size);
  }

  private prepareFor(type: PackedType): void {
    if (this.top + type.words > this.end) this.makeRoom(type.words);
    this.headerOf(type);
  }

  private lookUp(type: PackedType): number {
    let header = this.headers.get(type);
    if (header === undefined) {
      this.headers.set(type, (header = this.types.push(type) - 1));
      this.layouts.push(type.layout);
      this.openers.push(type.open);
    }
    type.lastArena = this.serial;
    return (type.lastHeader = header);
  }
}
