import type { AnyClass } from "../api/annotations.js";
import { describe, requireFunction } from "../api/arguments.js";
import type { Gc } from "../api/gc.js";
import { finalize, type Hooks } from "../api/hooks.js";
import { trace, type Visitor } from "../api/visitor.js";
import { requireMargin, requireStack } from "../host/stack.js";
import { admitAll } from "../packed/allocate-array.js";
import { arrayType } from "../packed/array.js";
import { blankOf, throwUninitialised } from "../packed/blank.js";
import { definedPackedClass, packedClassOf } from "../packed/classes.js";
import { allocateElements, offsetOf } from "../packed/elements.js";
import type { Slot } from "../packed/slot.js";
import type { PackedType } from "../packed/type.js";
import { OrdinaryRef, type PackedRef, type Ref, requireRef } from "../references/references.js";
import { isMortal, type Lifetimes } from "./lifetimes.js";

/** An object that has a reference and no contents yet. */
export class Unfinished<T, Filling = T> {
  readonly #lifetimes: Lifetimes;
  #fill: ((contents: Filling) => void) | undefined;

  constructor(
    lifetimes: Lifetimes,
    readonly gc: Ref<T>,
    readonly name: string,
    fill: (contents: Filling) => void,
  ) {
    this.#fill = fill;
    this.#lifetimes = lifetimes;
    lifetimes.unfinished.add(this);
  }

  init(contents: Filling): Gc<T> {
    const { gc } = this;
    const fill = this.#fill;
    if (fill === undefined) throw new Error(`This ${this.name} is initialised already.`);
    requireRef(gc.arena, gc);
    requireMargin();
    this.#fill = undefined;
    try {
      fill(contents);
    } catch (error) {
      this.#fill = fill;
      throw error;
    }
    this.#lifetimes.unfinished.delete(this);
    return gc;
  }

  [trace](visitor: Visitor): void {
    visitor.edge(this.gc);
  }
}

class LateRef<T> extends OrdinaryRef<T> {
  /** Until there is a target, the name of its class. */
  awaited: string | undefined;

  override get value(): T {
    const value = super.value;
    if (this.awaited !== undefined) throwUninitialised(this.awaited);
    return value;
  }

  /** It may be a key of a map before it has a target. */
  override get identity(): object {
    return this;
  }
}

export function allocateUnfinished<T>(lifetimes: Lifetimes, type: AnyClass<T>): Unfinished<T> {
  const { ordinary, duties } = lifetimes;
  const { arena } = ordinary;
  requireFunction("The type given to allocUninit", type);
  const packedClass = definedPackedClass(type);
  const refuse = (value: unknown, wanted: string): never => {
    throw new TypeError(`init needs ${wanted} ${type.name}, not ${describe(value)}.`);
  };
  if (packedClass === undefined) {
    ordinary.charge(ordinary.measure(undefined), 0);
    const ref = new LateRef(ordinary.placement, arena.epoch, undefined as T);
    ref.awaited = type.name;
    return new Unfinished(lifetimes, ref, type.name, (value) => {
      if (!(value instanceof type)) refuse(value, "an instance of");
      const bytes = ordinary.measure(value);
      const hasHooks = isMortal(value as object);
      const hasFinalizer = (value as Hooks)[finalize] !== undefined;
      // A cleaner or a weak reference that was taken before now must wait for the object, however that is held.
      const isWatched = hasHooks || ordinary.watched.find(ref) !== undefined;
      if (isWatched) requireStack();
      requireRef(arena, ref);
      duties.requireOpen();
      ordinary.charge(bytes, 0);
      ref.target = value;
      ref.awaited = undefined;
      if (isWatched) ordinary.watch(ref);
      if (hasHooks) lifetimes.enlistOrdinary(ref, hasFinalizer);
    });
  }

  const gc = arena.reserve(blankOf(packedClass.type));
  return new Unfinished(lifetimes, gc as Ref<T>, type.name, (value) => {
    if (packedClassOf(value) !== packedClass) refuse(value, "an instance of exactly the packed class");
    packedClass.pack(value as object, { reserve: () => (gc.locate(), gc), outside: ordinary }, packedClass.type);
    finishPacked(gc, packedClass.type, () => {
      if (packedClass.hasHooks) lifetimes.enlistPacked(gc, packedClass.hasFinalizer);
    });
  });
}

export function allocateUnfinishedArray<T>(
  lifetimes: Lifetimes,
  slot: Slot,
  length: number,
): Unfinished<T, Iterable<unknown>> {
  const gc = allocateElements(lifetimes.ordinary.arena, blankOf(arrayType(slot)), length);
  return new Unfinished(lifetimes, gc as Ref<T>, "array", (items) => {
    const list = admitAll(gc.arena, slot, items);
    if (list.length !== length) throw new RangeError(`init needs ${length} elements, not ${list.length}.`);
    for (let index = 0; index < length; index++) slot.write(gc, offsetOf(slot, index), list[index]);
    finishPacked(gc, arrayType(slot));
  });
}

function finishPacked(gc: PackedRef, type: PackedType, enlist?: () => void): void {
  const { arena } = gc;
  const header = arena.headerOf(type);
  const address = gc.locate();
  if (arena.marker.isActive && arena.marker.isMarked(address)) arena.marker.rescan(address);
  enlist?.();
  // No call from here on.
  arena.words[address] = header;
}
