import { Gc } from "../../api/gc.js";
import { home as sharedHome, settleIn } from "../../references/home.js";
import { PackedRef } from "../../references/references.js";
import { pinnedIn } from "../../references/view.js";
import { headerTable } from "./tables.js";

// Copied here and in each file of sites: in CommonJS an import is a property, to be loaded at every use.
const home = sharedHome;

/**
 * What optimised code has in place of a `Gc` or a view. A number is an address in the home. Anything else is the very
 * value that the code would have had as written, null and undefined included.
 */
export type Hybrid = unknown;

/** A number that a cast or untyped code has put where a reference belongs. It must not pass for an address. */
class Impostor {
  constructor(readonly number: number) {}
}

/** For a value that comes from code as written. */
export function object(value: unknown): Hybrid {
  return typeof value === "number" ? disguise(value) : value;
}

function disguise(value: number): Impostor {
  return new Impostor(value);
}

/** For a parameter. `isBare` says that the caller is optimised too. */
export function receive(value: unknown, isBare: boolean, take: (value: unknown) => Hybrid): Hybrid {
  return isBare ? value : take(value);
}

/** For a result. */
export function give(reference: Hybrid, isBare: boolean): unknown {
  return isBare ? reference : box(reference);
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
  return value instanceof Impostor ? value.number : value;
}

/** Zero unless it is a valid reference into the home. */
export function addressOf(reference: unknown): number {
  return reference instanceof PackedRef && reference.epoch >= reference.arena.epoch && settleIn(reference.arena)
    ? reference.address
    : 0;
}

/** As `object`, where the reference's identity no longer matters. */
export function unbox(reference: unknown): Hybrid {
  return addressOf(reference) || object(reference);
}

export function unboxView(view: unknown): Hybrid {
  return addressOf(pinnedIn(view)) || object(view);
}

/** `reference.value` */
export function open(reference: Hybrid): Hybrid {
  return typeof reference === "number" ? reference : openObject(reference);
}

function openObject(reference: unknown): Hybrid {
  return addressOf(reference) || object((asWritten(reference) as Gc<unknown>).value);
}

const { known: initialised, learn } = headerTable(({ form }) => (form.kind === "uninitialised" ? 0 : 1));

/** The same, where the object may be waiting for its `init`. */
export function openChecked(reference: Hybrid): Hybrid {
  return typeof reference === "number" && initialised[home.words[reference]] ? reference : openSlowly(reference);
}

function openSlowly(reference: Hybrid): Hybrid {
  const opened = open(reference);
  return typeof opened === "number" && learn(opened) === 0 ? boxView(opened) : opened;
}

/** `reference.value`, for code as written. */
export function view(reference: Hybrid): unknown {
  return typeof reference === "number" ? boxView(reference) : (asWritten(reference) as Gc<unknown>).value;
}

/** The address behind a view, if it has one in the home. */
export function unpin(view: Hybrid): Hybrid {
  return typeof view === "number" ? view : addressOf(pinnedIn(view)) || view;
}

/** `Gc.of` */
export function referenceTo(view: Hybrid): Hybrid {
  return typeof view === "number" ? view : Gc.of(asWritten(view) as object);
}

/** `Gc.same` */
export function same(a: Hybrid, b: Hybrid): boolean {
  return typeof a === "number" && typeof b === "number" ? a === b : Gc.same(box(a) as null, box(b) as null);
}
