import type { Class } from "../api/annotations.js";
import { describe, requireFunction } from "../api/arguments.js";
import type { Gc } from "../api/gc.js";
import { hasHooks, type Hooks } from "../api/hooks.js";
import { trace, type Visitor } from "../api/visitor.js";
import { arrayType } from "../packed/array.js";
import { blankOf, throwUninitialised } from "../packed/blank.js";
import { definedPackedClass, packedClassOf } from "../packed/classes.js";
import { allocateElements, offsetOf } from "../packed/elements.js";
import type { Slot } from "../packed/slot.js";
import type { PackedType } from "../packed/type.js";
import { OrdinaryRef, type PackedRef, type Ref, requireRef } from "../references/references.js";
import type { Lifetimes } from "./lifetimes.js";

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

export function allocateUnfinished<T>(lifetimes: Lifetimes, type: Class<T>): Unfinished<T> {
  const { ordinary, duties } = lifetimes;
  const { arena } = ordinary;
  requireFunction("The type given to allocUninit", type);
  const packedClass = definedPackedClass(type);
  const refuse = (value: unknown, wanted: string): never => {
    throw new TypeError(`init needs ${wanted} ${type.name}, not ${describe(value)}.`);
  };
  if (packedClass === undefined) {
    ordinary.charge(ordinary.measure(undefined), 0);
    const ref = Object.assign(new LateRef(ordinary.placement, arena.epoch, undefined as T), { awaited: type.name });
    return new Unfinished(lifetimes, ref, type.name, (value) => {
      if (!(value instanceof type)) refuse(value, "an instance of");
      duties.requireOpen();
      ordinary.charge(ordinary.measure(value), 0);
      Object.assign(ref, { target: value, awaited: undefined });
      if (hasHooks(value as Hooks)) lifetimes.enlistOrdinary(ordinary.watched.add(ref));
    });
  }

  const gc = arena.reserve(blankOf(packedClass.type));
  return new Unfinished(lifetimes, gc as Ref<T>, type.name, (value) => {
    if (packedClassOf(value) !== packedClass) refuse(value, "an instance of exactly the packed class");
    duties.requireOpen();
    packedClass.pack(value as object, { reserve: () => (gc.locate(), gc) }, packedClass.type);
    finishPacked(gc, packedClass.type);
    if (packedClass.hasHooks) lifetimes.enlistPacked(gc, packedClass.hasFinalizer);
  });
}

export function allocateUnfinishedArray<T>(
  lifetimes: Lifetimes,
  slot: Slot,
  length: number,
  toList: (items: Iterable<unknown>) => ArrayLike<unknown>,
): Unfinished<T, Iterable<unknown>> {
  const gc = allocateElements(lifetimes.ordinary.arena, blankOf(arrayType(slot)), length);
  return new Unfinished(lifetimes, gc as Ref<T>, "array", (items) => {
    const list = toList(items);
    if (list.length !== length) throw new RangeError(`init needs ${length} elements, not ${list.length}.`);
    for (let index = 0; index < length; index++) slot.write(gc, offsetOf(slot, index), list[index]);
    finishPacked(gc, arrayType(slot));
  });
}

function finishPacked(gc: PackedRef, type: PackedType): void {
  const { arena } = gc;
  const header = arena.headerOf(type);
  arena.words[gc.locate()] = header;
  if (arena.marker.isActive && arena.marker.isMarked(gc.address)) arena.marker.rescan(gc.address);
}
