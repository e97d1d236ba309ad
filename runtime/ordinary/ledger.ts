import { SMALL_BYTES, type Space } from "../raw/space.js";

/** Counts the memory that a heap answers for outside linear memory, and how near that has brought a collection. */
export class Ledger {
  /** A safepoint collects once the space's `top` reaches this. Charges lower it, so one compare serves both kinds. */
  trigger = 0;
  /** An allocation has been refused since the last full collection. */
  hasRunOut = false;
  /** Whether safepoints count down to a look for growth, and how many are left until the next. */
  isCounting = false;
  countdown = 0;
  /** The most that one ordinary allocation has been charged since the last collection. */
  largestCharge = 0;
  /** The part of the space's `outsideBytes` that cleaners and adopted objects have declared. */
  externalBytes = 0;

  constructor(private readonly space: Space) {
    // Whoever catches the error will expect the next safepoint to do all that it can.
    space.onRefusal = () => {
      this.trigger = 0;
      this.hasRunOut = true;
    };
  }

  get ordinaryBytes(): number {
    return this.space.outsideBytes - this.externalBytes;
  }

  get usedBytes(): number {
    return this.space.packedBytes + this.ordinaryBytes;
  }

  /** Counts memory that an ordinary object holds, unless it and `spareBytes` more would pass the limit. */
  charge(bytes: number, spareBytes: number): void {
    const { space } = this;
    const outsideBytes = space.outsideBytes + bytes;
    if (bytes > this.largestCharge || outsideBytes + spareBytes > space.outsideCeiling)
      return this.chargeWithCare(bytes, spareBytes);
    const trigger = this.trigger - ((bytes + 3) >> 2);
    this.trigger = trigger > 0 ? trigger : 0;
    space.outsideBytes = outsideBytes;
  }

  private chargeWithCare(bytes: number, spareBytes: number): void {
    const { space } = this;
    space.requireOpen();
    space.requireRoom(bytes + spareBytes);
    if (bytes > this.largestCharge) this.largestCharge = bytes;
    this.addGrowth(bytes);
  }

  /** Counts memory that ordinary objects have taken already, whatever the limit. */
  addGrowth(bytes: number): void {
    this.hasten(bytes);
    this.space.setOutsideBytes(this.space.outsideBytes + bytes);
  }

  /** The caller has made sure of the room. `bytes` may be negative. */
  addExternal(bytes: number): void {
    if (bytes > 0) this.hasten(bytes);
    this.space.setOutsideBytes(this.space.outsideBytes + bytes);
    this.externalBytes += bytes;
  }

  /** Brings the next collection nearer, as if `bytes` had been allocated in linear memory. */
  hasten(bytes: number): void {
    const words = bytes < SMALL_BYTES ? (bytes + 3) >> 2 : Math.ceil(bytes / 4);
    this.trigger = words < this.trigger ? (this.trigger - words) | 0 : 0;
  }

  close(): void {
    this.isCounting = false;
    this.trigger = this.externalBytes = 0;
  }
}
