import { isProxy } from "../references/holdings.js";
import { OrdinaryRef, PackedRef, unmeasured } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { Bytes, BYTES_PER_CHARACTER } from "./costs.js";
import { type Measurable, privateFields } from "./size.js";

const MOST_GAUGES = 128;
/** With more than this, a gauge's turn comes too seldom to catch doubling, and only steady growth is left for it to find. */
const FEW_GAUGES = 8;
const MOST_OBJECTS = 64;
const MOST_MEMBERS = 128;
/** A longer array is data, and its elements are not variables. */
const MOST_ELEMENTS = 16;

/** One place that holds a string, an array, a map or a set, whatever is put there later. */
class Gauge {
  readonly start: number;
  highest: number;
  /** Nearly doubles its distance from `start` each time it is passed, so steady growth passes it seldom. */
  alarm: number;

  constructor(readonly read: () => unknown) {
    this.start = this.highest = this.alarm = roughSize(read());
  }
}

/** Reads the lengths of the few things that are nearest to the roots, which is far cheaper than measuring a heap. */
export class Gauges {
  /** By how many bytes they have been seen to grow. */
  growth = 0;
  /** Of many gauges, the turn moves on only at one reading in so many. */
  readingsPerTurn = 1;
  private readingsLeft = 0;
  private list: Gauge[] = [];
  private next = 1;
  private rising: Gauge | undefined = undefined;

  /** A gauge that is rising can stay, as the nearest: a new one would have to find that out again. */
  clear(keepsRising: boolean): void {
    if (!keepsRising) this.rising = undefined;
    this.list = this.rising ? [this.rising] : [];
    this.next = 1;
  }

  /** Searches each seed, then on breadth first, and runs no getter. */
  placeNear(seeds: readonly unknown[]): void {
    this.clear(true);
    const met = new Set<object>();
    const unsearched: object[] = [];
    const place = (read: () => unknown): void => {
      const value = read();
      const target: unknown = value instanceof OrdinaryRef ? value.target : value;
      if (this.list.length < MOST_GAUGES && roughSize(value) > 0) this.list.push(new Gauge(read));
      if (met.size < MOST_OBJECTS && isSearchable(target) && !met.has(target))
        unsearched.push((met.add(target), target));
    };
    try {
      for (const seed of seeds) {
        const waiting = unsearched.length;
        place(() => seed);
        if (unsearched.length > waiting) forEachPlace(unsearched.pop() as object, place);
      }
      for (const object of unsearched) if (this.list.length < MOST_GAUGES) forEachPlace(object, place);
    } catch {
      // A proxy's trap. The gauges that there are will do.
    }
  }

  /** Reads the nearest, and the next `count` in turn. Returns whether one has passed its alarm. That one keeps its turn. */
  read(count: number): boolean {
    const { list } = this;
    if (list.length === 0) return false;
    if (this.isPastAlarm(list[0])) return true;
    if (list.length > FEW_GAUGES && this.rising === undefined && --this.readingsLeft > 0) return false;
    this.readingsLeft = this.readingsPerTurn;
    for (let left = Math.min(count, list.length - 1); left > 0; left--) {
      if (this.isPastAlarm(list[this.next])) return true;
      if (++this.next === list.length) this.next = 1;
    }
    this.rising = undefined;
    return false;
  }

  private isPastAlarm(gauge: Gauge): boolean {
    const bytes = roughSize(gauge.read());
    if (bytes <= gauge.alarm) return false;
    this.growth += bytes - gauge.highest;
    gauge.highest = bytes;
    gauge.alarm = bytes + (bytes - gauge.start) * 0.75;
    this.rising = gauge;
    return true;
  }
}

/** Zero for what cannot grow. */
function roughSize(value: unknown): number {
  if (typeof value === "string") return Bytes.String + value.length * BYTES_PER_CHARACTER;
  if (Array.isArray(value)) return Bytes.Array + value.length * Bytes.Element;
  if (value instanceof OrdinaryRef) return value.target instanceof OrdinaryRef ? 0 : roughSize(value.target);
  return value instanceof Map || value instanceof Set ? Bytes.Table + value.size * Bytes.MapEntry : 0;
}

function isSearchable(value: unknown): value is object {
  if (typeof value !== "object" || value === null || value instanceof PackedRef || isProxy(value)) return false;
  return !pinnedIn(value) && !ArrayBuffer.isView(value) && !(unmeasured in value) && value !== globalThis;
}

function forEachPlace(object: object, place: (read: () => unknown) => void): void {
  let count = 0;
  if (Array.isArray(object)) {
    for (let index = 0; index < Math.min(object.length, MOST_ELEMENTS); index++) place((): unknown => object[index]);
  } else if (object instanceof Map) {
    for (const key of object.keys()) {
      if (count++ === MOST_MEMBERS) break;
      place((): unknown => object.get(key));
    }
  } else {
    for (const key of Object.keys(object).slice(0, MOST_MEMBERS))
      if (Object.getOwnPropertyDescriptor(object, key)?.writable) place(() => (object as Record<string, unknown>)[key]);
    const hidden = (): Record<string, unknown> => ((object as Measurable)[privateFields]?.() ?? {}) as never;
    for (const key of Object.keys(hidden())) place(() => hidden()[key]);
  }
}
