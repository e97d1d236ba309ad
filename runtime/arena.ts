import { HandleTable } from "./handles.js";
import type { PackedType } from "./packed/type.js";
import { Space } from "./raw/space.js";

/** The checked layer over a space: what references, views and the collector of one heap share. */
export class Arena extends Space {
  /** Given to new references. */
  epoch = 0;
  /** References from earlier epochs are stale. */
  validFrom = 0;
  /** The epoch at which the last full collection ended. Since then only young objects have moved. */
  lastFullEpoch = 0;
  /** A safepoint collects once `top` reaches this. Ordinary allocation lowers it, so one compare serves both. */
  trigger = 0;
  isClosed = false;

  readonly handles = new HandleTable();
  /** By header, beside `layouts`. */
  readonly types: PackedType[] = [];
  /** By `PackedType.serial`. Headers are local to a heap, so that no global table keeps every class alive. */
  private readonly headers: (number | undefined)[] = [];
  private lastStamp = 0;

  headerOf(type: PackedType): number {
    return this.headers[type.serial] ?? this.register(type);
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
    this.epoch = this.validFrom = epoch;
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

  private register(type: PackedType): number {
    const header = this.types.push(type) - 1;
    this.layouts.push(type.layout);
    this.headers[type.serial] = header;
    return header;
  }
}
