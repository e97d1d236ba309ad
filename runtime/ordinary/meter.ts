import { Gc } from "../api/gc.js";
import { refuseKeysOfOtherCopy, refuseOtherCopy } from "../api/other-copy.js";
import type { Tracer } from "../references/references.js";
import { Bytes, sizeOfPrimitive } from "./costs.js";
import { Counted } from "./counted.js";
import { type Kind, kindOf } from "./kinds.js";
import type { Sharing } from "./sharing.js";
import {
  derivedSize,
  hasCountedCaptures,
  hasHiddenParts,
  isTinyView,
  lengthOf,
  type Measurable,
  measuring,
  owner,
  pending,
  size,
  type SizeMethod,
  sizeOfData,
  sizeOfObject,
} from "./size.js";

/** Where a kind has shown no sharing, this many parts are taken to be an allocation's own, if none is longer or larger than the next two say. */
const MOST_TRUSTED = 16;
const LONGEST_TRUSTED = 32;
const LARGEST_TRUSTED = 1024;
/** An object of more bytes is measured once in a round, however often it is allocated or stored. */
const LARGE = 4096;

/** Estimates what ordinary allocations take, with all that they hold short of another allocation. */
export class SizeMeter {
  /** It may have counted a shared part several times. Another round would not. */
  hasMisjudged = false;
  private large: WeakSet<object> | undefined = undefined;

  /** Strings cannot be told apart, so each counts for all who hold it. */
  constructor(private readonly counted = new Counted()) {}

  /** A meter that counts everything afresh. `round` is later than any before. */
  nextRound(round: number): SizeMeter {
    owner.lastTable = undefined;
    return new SizeMeter(this.counted.nextRound(round));
  }

  /** Ends a collection. From then on it measures new allocations. */
  sweep(): void {
    owner.lastTable = undefined;
    this.counted.sweep();
  }

  /** `isNew`: no allocator has yet made sure that the value is not of another copy of the package. */
  measure(value: unknown, isNew = false, tracer?: Tracer): number {
    if (value === null || (typeof value !== "object" && !hasCountedCaptures(value)))
      return Bytes.OrdinaryRef + sizeOfPrimitive(value);
    let method: SizeMethod | undefined;
    try {
      method = (value as Measurable)[size];
    } catch {
      // A revoked proxy.
    }
    if (method !== undefined) return this.measureInstance(value, method, isNew);
    const kind = kindOf(tracer);
    if (kind.isData && !(measuring.isThorough && hasHiddenParts(value))) return this.measureData(value, kind);
    return Bytes.OrdinaryRef + this.measureWhole(value, NaN, pending.length, isNew, kind.sharing);
  }

  /** For a record that has no getter. */
  measureData(value: object, kind: Kind): number {
    const base = pending.length;
    owner.isBeingMeasured = true;
    const bytes = sizeOfData(value);
    if (bytes <= LARGE && pending.length === base) return Bytes.OrdinaryRef + bytes;
    return Bytes.OrdinaryRef + this.measureWhole(value, bytes, base, false, kind.sharing);
  }

  /** `method` is the value's `[size]`. */
  measureInstance(value: object, method: SizeMethod, isNew: boolean): number {
    const base = pending.length;
    owner.isBeingMeasured = true;
    const bytes = derivedSize(value, method);
    if (bytes > 0 && bytes <= LARGE && pending.length === base) return Bytes.OrdinaryRef + bytes;
    return Bytes.OrdinaryRef + this.measureWhole(value, bytes, base, isNew, kindOf(method).sharing);
  }

  /** `ownBytes` is NaN unless the value itself has been measured, and has left what it holds in `pending`. */
  private measureWhole(value: object, ownBytes: number, base: number, isNew: boolean, sharing: Sharing): number {
    let trust = sharing.trustsNext() ? MOST_TRUSTED : 0;
    if (isNew && !(ownBytes > 0)) requireOwnCopy(value, trust > 0);
    let bytes = 0;
    try {
      if (this.large?.has(value) || (!(ownBytes > 0) && value instanceof Gc)) return 0;
      owner.isBeingMeasured = true;
      bytes = ownBytes > 0 ? ownBytes : sizeOfObject(value);
      owner.isBeingMeasured = false;
      for (; pending.length > base; trust--) {
        const next = pending.pop() as object;
        if (trust > 0 && !(lengthOf(next) > LONGEST_TRUSTED)) bytes += this.measureTrusted(next, sharing);
        else if (this.isNew(next, sharing)) bytes += sizeOfObject(next);
      }
    } catch {
      // A revoked proxy, or a foreign getter. An estimate is no reason to fail an allocation or a collection.
    } finally {
      if (pending.length > base) pending.length = base;
    }
    this.counted.endWalk(bytes);
    if (bytes > LARGE) (this.large ??= new WeakSet()).add(value);
    return bytes;
  }

  /** A record does not tell its length, so one that turns out to be large is recorded afterwards. */
  private measureTrusted(part: object, sharing: Sharing): number {
    if (isTinyView(part) && !measuring.isThorough) return Bytes.View + Bytes.Buffer + part.byteLength;
    const base = pending.length;
    const bytes = sizeOfObject(part);
    if (bytes <= LARGEST_TRUSTED || this.isNew(part, sharing)) return bytes;
    pending.length = base;
    return 0;
  }

  private isNew(part: object, sharing: Sharing): boolean {
    const isNew = this.counted.add(part);
    const isShared = !isNew || (isTinyView(part) && part.buffer.byteLength > part.byteLength);
    if (isShared && sharing.notice()) this.hasMisjudged = true;
    return isNew;
  }
}

/** Listing a literal's symbols costs more than measuring it. */
function requireOwnCopy(value: object, isOfKnownKind: boolean): void {
  if (value instanceof Gc) return;
  refuseOtherCopy(value);
  if (!isOfKnownKind && Object.getPrototypeOf(value) === Object.prototype)
    refuseKeysOfOtherCopy(value, Object.getOwnPropertySymbols(value));
}
