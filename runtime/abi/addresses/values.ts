import { Gc } from "../../api/gc.js";
import { type MaybeView, pinned } from "../../api/pin.js";
import { typeAt } from "../../packed/type.js";
import { home, settleIn } from "../../references/home.js";
import { PackedRef } from "../../references/references.js";

/**
 * What optimised code has in place of a `Gc` or a view. A number is an address in the home. Anything else is the very
 * value that the code would have had as written, null and undefined included.
 */
export type Hybrid = unknown;

/**
 * The numbers that a cast or untyped code has put where a reference belongs, by what stands in for each. That is a function,
 * so that `typeof` tells it from an address and from an object alike.
 */
const disguised = new WeakMap<object, number>();

/** For a value that comes from code as written. */
export function object(value: unknown): Hybrid {
  return typeof value === "number" ? disguise(value) : value;
}

function disguise(value: number): Hybrid {
  const standIn = (): void => {};
  disguised.set(standIn, value);
  return standIn;
}

export function referenceAt(address: number): PackedRef {
  const { arena } = home;
  return new PackedRef(arena, arena.epoch, address);
}

/** The `Gc` that code as written would have. */
export function box(reference: Hybrid): unknown {
  return typeof reference === "number" ? referenceAt(reference) : asWritten(reference);
}

/** The view that code as written would have. */
export function boxView(view: Hybrid): unknown {
  if (typeof view !== "number") return asWritten(view);
  const { arena } = home;
  return arena.openers[arena.words[view]](referenceAt(view));
}

export function asWritten(value: unknown): unknown {
  return typeof value === "function" ? undisguised(value) : value;
}

function undisguised(value: object): unknown {
  return disguised.get(value) ?? value;
}

/** Zero unless it is a valid reference into the home. */
export function addressOf(reference: unknown): number {
  if (!(reference instanceof PackedRef)) return 0;
  const { arena } = reference;
  return reference.epoch >= arena.epoch && (arena === home.arena || settleIn(arena)) ? reference.address : 0;
}

/** Zero unless it is a valid view into the home. It may as well be an instance that has not been allocated. */
function addressOfView(view: unknown): number {
  return addressOf((view as MaybeView | null | undefined)?.[pinned]?.());
}

/** The address of a reference that is an object, if the flags have its type. Otherwise zero. */
export function addressIn(flags: Uint8Array, reference: unknown): number {
  return ifFlagged(flags, addressOf(reference));
}

export function addressOfViewIn(flags: Uint8Array, view: unknown): number {
  return ifFlagged(flags, addressOfView(view));
}

function ifFlagged(flags: Uint8Array, address: number): number {
  return address > 0 && flags[home.arena.words[address]] === 1 ? address : 0;
}

/** As `object`, where the reference's identity no longer matters. */
export function unbox(reference: unknown): Hybrid {
  return addressOf(reference) || object(reference);
}

export function unboxView(view: unknown): Hybrid {
  return addressOfView(view) || object(view);
}

/** The address of a hybrid reference that may be an object, where its identity no longer matters. */
export function lighten(reference: Hybrid): Hybrid {
  return typeof reference === "number" ? reference : addressOf(reference) || reference;
}

/** `reference.value` */
export function open(reference: Hybrid): Hybrid {
  return typeof reference === "number" ? reference : openObject(reference);
}

function openObject(reference: unknown): Hybrid {
  return addressOf(reference) || object((asWritten(reference) as Gc<unknown>).value);
}

/** The same, where the object may be waiting for its `init`. */
export function openChecked(reference: Hybrid): Hybrid {
  const opened = open(reference);
  return typeof opened === "number" && typeAt(home.arena, opened).form.kind === "uninitialised"
    ? boxView(opened)
    : opened;
}

/** `reference.value`, for code as written. */
export function view(reference: Hybrid): unknown {
  return typeof reference === "number" ? boxView(reference) : (asWritten(reference) as Gc<unknown>).value;
}

/** The address behind a view, if it has one in the home. */
export function unpin(view: Hybrid): Hybrid {
  return typeof view === "number" ? view : addressOfView(view) || view;
}

/** `Gc.of` */
export function referenceTo(view: Hybrid): Hybrid {
  return typeof view === "number" ? view : Gc.of(asWritten(view) as object);
}

/** `Gc.same` */
export function same(a: Hybrid, b: Hybrid): boolean {
  return typeof a === "number" && typeof b === "number" ? a === b : sameOtherwise(a, b);
}

/** A search compares addresses with one reference, or with null, again and again. */
function sameOtherwise(a: Hybrid, b: Hybrid): boolean {
  if (typeof a === "number" || typeof b === "number") {
    if (a === null || b === null) return false;
    const other = addressOf(typeof a === "number" ? b : a);
    if (other > 0) return other === a || other === b;
  }
  return Gc.same(box(a) as null, box(b) as null);
}
