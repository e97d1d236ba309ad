import { describe } from "../api/arguments.js";
import { StaleReferenceError, WrongHeapError } from "../api/errors.js";
import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import type { Visitor } from "../api/visitor.js";
import { Word } from "../raw/encoding.js";
import type { Arena } from "./arena.js";
import {
  contents,
  identityOf,
  inspect,
  type InspectArguments,
  type Opaque,
  place,
  showWrapped,
  toData,
  Unreadable,
} from "./contents.js";

// A reference is valid while `epoch >= arena.epoch`. A collection stamps each one that it visits with a later
// epoch, and moves the arena on to it only when it commits, so one that is abandoned invalidates nothing.
//
// Fields are `declare`d so that each is stored once, and are not #private: that costs a quarter of the speed of
// allocation on V8 11.

/** Reports what one value holds. The plugin writes these for values that are not of a class. */
export type Tracer = (value: never, visitor: Visitor) => void;

/** Marks the runtime's own objects, which lead to a whole heap and are no part of what holds them. */
export const unmeasured: unique symbol = Symbol("derive-trace.unmeasured");

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type --
   These inherit from Gc by way of setPrototypeOf. A call to super() triples the bytecode of a constructor, and V8
   inlines only so much of it into a function that allocates. */
export interface PackedRef<T> extends Gc<T> {}
export interface OrdinaryRef<T> extends Gc<T> {}

export class PackedRef<T = unknown> {
  declare arena: Arena;
  declare epoch: number;
  declare address: number;

  constructor(arena: Arena, epoch: number, address: number) {
    this.arena = arena;
    this.epoch = epoch;
    this.address = address;
  }

  get value(): T {
    const arena = this.arena;
    const address = this.locate();
    // The view gets a reference of its own, so that its life does not hang on whether this one is rooted.
    const open = arena.openers[arena.words[address]];
    return open(new PackedRef(arena, arena.epoch, address)) as T;
  }

  get isValid(): boolean {
    return this.epoch >= this.arena.epoch;
  }

  /** Another reference to the object, which a collection keeps valid or not apart from this one. */
  copy(): PackedRef<T> {
    return new PackedRef(this.arena, this.arena.epoch, this.locate());
  }

  /** The checked address. Every read of linear memory starts here, and every write in `locateToWrite`. */
  locate(): number {
    if (this.epoch < this.arena.epoch) throwStale(this);
    return this.address;
  }

  locateToWrite(): number {
    if (this.epoch < this.arena.writableFrom) throwUnwritable(this);
    return this.address;
  }

  isSameAs(other: Gc<unknown>): boolean {
    return other instanceof PackedRef && other.arena.family === this.arena.family && other.locate() === this.locate();
  }

  [contents](): unknown {
    return readTarget(this);
  }

  [place](): unknown {
    return this.isValid ? `${this.arena.serial} ${this.address}` : this;
  }

  [inspect](...args: InspectArguments): string {
    return showRef(this, args);
  }

  toJSON(key?: unknown): unknown {
    return refToData(this, key);
  }
}

/** All that a reference to an ordinary object rarely has of its own. V8 must collect each, so every word counts. */
export class Placement {
  declare readonly arena: Arena;
  /** The visitor that the plugin derived for a value that is not of a class. */
  declare readonly tracer: Tracer | undefined;
  /** What packed objects store to point at the object; null until one does, and until then this may be shared. */
  declare readonly handle: number;

  constructor(arena: Arena, tracer?: Tracer, handle: number = Word.Null) {
    this.arena = arena;
    this.tracer = tracer;
    this.handle = handle;
  }
}

export class OrdinaryRef<T = unknown> {
  declare placement: Placement;
  declare epoch: number;
  declare target: T;

  constructor(placement: Placement, epoch: number, target: T) {
    this.placement = placement;
    this.epoch = epoch;
    this.target = target;
  }

  get arena(): Arena {
    return this.placement.arena;
  }

  get value(): T {
    if (this.epoch < this.placement.arena.epoch) throwStale(this);
    return this.target;
  }

  get isValid(): boolean {
    return this.epoch >= this.arena.epoch;
  }

  /** An object is one object however often it is allocated; each allocation of a primitive is a box of its own. */
  get identity(): object {
    return isObject(this.target) ? this.target : this;
  }

  isSameAs(other: Gc<unknown>): boolean {
    return other instanceof OrdinaryRef && other.arena === this.arena && other.identity === this.identity;
  }

  [contents](): unknown {
    return readTarget(this);
  }

  [place](): unknown {
    return this.isValid && isObject(this.target) ? identityOf(this.target) : this;
  }

  [inspect](...args: InspectArguments): string {
    return showRef(this, args);
  }

  toJSON(key?: unknown): unknown {
    return refToData(this, key);
  }
}

Object.setPrototypeOf(PackedRef.prototype, Gc.prototype);
Object.setPrototypeOf(OrdinaryRef.prototype, Gc.prototype);

export type Ref<T = unknown> = PackedRef<T> | OrdinaryRef<T>;

export function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/** Whether it is an object, and no revoked proxy. Such a proxy holds nothing, and even `instanceof` throws for it. */
export function isReadable(value: unknown): value is object {
  if (!isObject(value)) return false;
  try {
    // The one question that finds out, and runs no trap.
    Array.isArray(value);
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

/** Checks that `value` is a valid reference into `arena`. */
export function requireRef<T>(arena: Arena, value: Gc<T>): Ref<T> {
  if (!(value instanceof Gc)) {
    refuseOtherCopy(value);
    const hint = isObject(value) ? " Pass the reference that alloc returned, not its value." : "";
    throw new TypeError(`Expected a Gc, not ${describe(value)}.${hint}`);
  }
  const ref = value as Ref<T>;
  if (!ref.isValid) throwStale(ref);
  if (ref.arena.family !== arena.family) throw new WrongHeapError("This Gc belongs to another heap.");
  return ref;
}

function readTarget(ref: Ref): unknown {
  if (!ref.isValid) return new Unreadable("stale");
  try {
    return ref.value;
  } catch {
    return new Unreadable("uninitialised");
  }
}

function showRef(ref: Ref & Opaque, args: InspectArguments): string {
  return showWrapped("Gc", ref, args);
}

/** Data must not be written with holes in it, so what cannot be read throws. */
function refToData(ref: Ref, key: unknown): unknown {
  const { value } = ref;
  return isObject(value) ? toData(ref, key) : value;
}

function throwUnwritable(ref: Ref): never {
  if (!ref.isValid) throwStale(ref);
  throw new Error("Cannot write under a read guard. Make changes inside SharedHeap.write.");
}

function throwStale(ref: Ref): never {
  const { arena } = ref;
  throw new StaleReferenceError(`This Gc is stale: ${arena.whyStale}${arena.history?.tell(ref) ?? ""}`);
}
