import type { Allocator, UninitArray } from "../api/allocator.js";
import type { AnyClass, Class } from "../api/annotations.js";
import { describe, requireCount, requireFunction } from "../api/arguments.js";
import type { GcArray, GcMap, GcString, GcVec } from "../api/containers.js";
import type { Gc } from "../api/gc.js";
import { layout } from "../api/layout.js";
import type { Uninit } from "../api/lifetimes.js";
import { refuseLookalike } from "../api/other-copy.js";
import { isMortal, type Lifetimes } from "../lifetimes/lifetimes.js";
import { allocateUnfinished, allocateUnfinishedArray } from "../lifetimes/uninit.js";
import { allocateArray, allocateArrayFilled, allocateArrayOf } from "../packed/allocate-array.js";
import { type MaybePacked, packedClassOf } from "../packed/classes.js";
import { mapKind } from "../packed/map.js";
import { allocateMap } from "../packed/map-table.js";
import { admit, tagged } from "../packed/pointer-slots.js";
import { Slot } from "../packed/slot.js";
import { allocateString } from "../packed/strings.js";
import { allocateVec } from "../packed/vec.js";
import type { Arena } from "../references/arena.js";
import { PackedRef, type Tracer } from "../references/references.js";

let findArena: (value: object) => Arena | undefined;

/** @internal Undefined for anything but a heap or a writer whose `alloc` nobody has replaced. */
export function arenaOfAllocator(value: unknown): Arena | undefined {
  return typeof value === "object" && value !== null ? findArena(value) : undefined;
}

/**
 * The allocators. The plugin passes element slots and derived visitors as extra arguments, which the public signatures leave out.
 * @deriveTrace
 */
export abstract class ArenaAllocator implements Allocator {
  readonly #arena: Arena;
  readonly #lifetimes: Lifetimes;

  static {
    const { alloc } = ArenaAllocator.prototype;
    findArena = (value) => (#arena in value && value.alloc === alloc ? value.#arena : undefined);
  }

  /** @internal */
  protected constructor(lifetimes: Lifetimes) {
    this.#arena = lifetimes.ordinary.arena;
    this.#lifetimes = lifetimes;
  }

  alloc<T>(value: T): Gc<T>;
  alloc<T>(value: T, tracer?: unknown, form?: unknown): Gc<T> {
    if (form !== undefined && isData(value, form))
      return this.#lifetimes.allocateData(value, tracer as Tracer | undefined, form);
    const method = (value as MaybePacked | undefined)?.[layout];
    if (method === undefined) return this.#lifetimes.allocateOrdinary(value, tracer);
    // The common case of `packedClassOf`, kept small enough for V8 to inline together with the generated `pack`.
    const known = method.plainClass;
    if (known === undefined || known.owner !== (value as object).constructor)
      return allocateAny(this.#lifetimes, value, tracer);
    return known.pack(value as object, this.#arena, known.type) as Gc<T>;
  }

  allocUninit<T>(type: Class<T>): Uninit<T>;
  allocUninit<T>(type: AnyClass<T>): Uninit<T>;
  allocUninit<T>(type: AnyClass<T>): Uninit<T> {
    return allocateUnfinished(this.#lifetimes, type);
  }

  allocString(text: string): GcString {
    if (typeof text !== "string") throw new TypeError(`allocString takes a string, not ${describe(text)}.`);
    const arena = this.#arena;
    return new PackedRef(arena, arena.epoch, allocateString(arena, text));
  }

  allocArray<T>(items: Iterable<T>): GcArray<T>;
  allocArray<T>(items: Iterable<T>, slot?: unknown): GcArray<T> {
    return allocateArrayOf(this.#arena, slotOrTagged(slot), items) as GcArray<T>;
  }

  allocArrayFilled<T>(length: number, value: T): GcArray<T>;
  allocArrayFilled<T>(length: number, value: T, slot?: unknown): GcArray<T> {
    requireCount("length", length);
    const admitted = length === 0 ? value : admit(this.#arena, slotOrTagged(slot), value);
    return allocateArrayFilled(this.#arena, slotOrTagged(slot), length, admitted) as GcArray<T>;
  }

  allocArrayWith<T>(length: number, fill: (index: number) => T): GcArray<T>;
  allocArrayWith<T>(length: number, fill: (index: number) => T, slot?: unknown): GcArray<T> {
    requireFunction("fill", fill);
    return allocateArray(this.#arena, slotOrTagged(slot), requireCount("length", length), fill) as GcArray<T>;
  }

  allocUninitArray<T>(length: number): UninitArray<T>;
  allocUninitArray<T>(length: number, slot?: unknown): UninitArray<T> {
    return allocateUnfinishedArray(this.#lifetimes, slotOrTagged(slot), requireCount("length", length));
  }

  allocVec<T>(capacity?: number): GcVec<T>;
  allocVec<T>(capacity = 0, slot?: unknown): GcVec<T> {
    return allocateVec(this.#arena, slotOrTagged(slot), requireCount("capacity", capacity)) as GcVec<T>;
  }

  allocMap<K, V>(): GcMap<K, V>;
  allocMap<K, V>(keySlot?: unknown, valueSlot?: unknown): GcMap<K, V> {
    return allocateMap(this.#arena, mapKind(slotOrTagged(keySlot))(slotOrTagged(valueSlot))) as GcMap<K, V>;
  }
}

/** `form` is the plugin's word that the value has no getter, or whatever else a caller has added, such as the array that `map` gives. */
function isData<T>(value: T, form: unknown): value is T & object {
  if (typeof form === "number" || form === "literal") return true;
  return form === "record" && value?.constructor === Object && !isMortal(value);
}

function allocateAny<T>(lifetimes: Lifetimes, value: T, tracer: unknown): Gc<T> {
  const packedClass = packedClassOf(value);
  if (packedClass === undefined) return lifetimes.allocateOrdinary(value, tracer);
  const gc = packedClass.pack(value as object, lifetimes.ordinary.arena, packedClass.type);
  if (packedClass.hasHooks) lifetimes.enlistPacked(gc, packedClass.hasFinalizer);
  return gc as Gc<T>;
}

/** @internal */
export function slotOrTagged(slot: unknown): Slot {
  if (slot instanceof Slot) return slot as Slot;
  refuseLookalike(slot, "element type");
  return tagged;
}
