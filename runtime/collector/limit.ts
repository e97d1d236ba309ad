import { OutOfMemoryError } from "../api/errors.js";

/** A heap with less than this part of its limit free is nearly full: if it is still growing, and if it is not. */
const LEAST_ROOM_GROWING = 1 / 16;
const LEAST_ROOM_STEADY = 1 / 100;
/** Tracing fewer objects than this is no burden, however often it is done. */
const FEW_OBJECTS = 4096;
/** A collection that frees less than this for each object that it traces has done next to nothing. */
const LEAST_BYTES_PER_OBJECT = 4;
const MOST_FUTILE = 4;
/** A heap that is known to be over its limit is reported again once it has grown by this part of the limit. */
const TOLERANCE = 1 / 16;

/** What a full collection found. */
export interface Outcome {
  readonly liveBytes: number;
  readonly liveObjects: number;
  readonly freedBytes: number;
  /** It ran because memory was short, and not for `stress`. */
  readonly wasForced: boolean;
}

/** Decides when the full collection of a safepoint ends in an `OutOfMemoryError`. */
export class Limit {
  /** What was live at the last error, while the heap stays over its limit. Its handler must be able to run. */
  private reportedBytes = 0;
  private lastLiveBytes = 0;
  private futile = 0;

  /** After a change of the limit. */
  forget(): void {
    this.reportedBytes = this.futile = 0;
  }

  hasReported(liveBytes: number, maxBytes: number): boolean {
    return this.reportedBytes > 0 && liveBytes <= this.reportedBytes + maxBytes * TOLERANCE;
  }

  /** After a full collection that was asked for, which never throws. */
  notice(liveBytes: number, maxBytes: number): void {
    if (liveBytes <= maxBytes) this.reportedBytes = 0;
  }

  enforce(outcome: Outcome, maxBytes: number): void {
    const { liveBytes } = outcome;
    this.futile = isFutile(outcome, maxBytes, liveBytes > this.lastLiveBytes) ? this.futile + 1 : 0;
    this.lastLiveBytes = liveBytes;
    if (liveBytes > maxBytes) {
      const isKnown = this.hasReported(liveBytes, maxBytes);
      this.reportedBytes = isKnown ? Math.min(this.reportedBytes, liveBytes) : liveBytes;
      if (!isKnown) throw new OutOfMemoryError(`Live objects take ${liveBytes} bytes, and maxBytes is ${maxBytes}.`);
      return;
    }
    this.reportedBytes = 0;
    if (this.futile < MOST_FUTILE) return;
    this.futile = 0;
    throw new OutOfMemoryError(
      `Collections free next to nothing: live objects take ${liveBytes} bytes, and maxBytes is ${maxBytes}.`,
    );
  }
}

function isFutile(
  { liveBytes, liveObjects, freedBytes, wasForced }: Outcome,
  maxBytes: number,
  isGrowing: boolean,
): boolean {
  const isNearlyFull = maxBytes - liveBytes < maxBytes * (isGrowing ? LEAST_ROOM_GROWING : LEAST_ROOM_STEADY);
  return wasForced && isNearlyFull && liveObjects > FEW_OBJECTS && freedBytes < liveObjects * LEAST_BYTES_PER_OBJECT;
}
