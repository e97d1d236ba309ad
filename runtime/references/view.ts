import { type MaybeView, Pin, pin, pinned, referenceOf as pinnedBehind, self } from "../api/pin.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import { place, toData } from "./contents.js";
import { isReadable, PackedRef } from "./references.js";

export { pin, pinned, self };

/** Of a view, or of a proxy for one. */
export const referenceOf = pinnedBehind as (view: object) => PackedRef;

/** The same, and quicker, for a view that is known to have the shared pin. */
export function sharedReferenceOf(view: object): PackedRef {
  return (Pin.in(view) ?? pinnedBehind(view)) as PackedRef;
}

/** Undefined for anything but a view. A library's proxy may answer any read with a function, or with an error. */
export function pinnedIn(value: unknown): PackedRef | undefined {
  const gc = isReadable(value) && pinned in value ? (value as MaybeView)[pinned]?.() : undefined;
  return gc instanceof PackedRef ? gc : undefined;
}

/** A view is a reference in other clothes, and is traced as one. */
export class View implements Traceable {
  declare readonly [self]: PackedRef;

  constructor(gc: PackedRef) {
    this[self] = gc;
    pin(this, gc);
  }

  [pinned](): PackedRef | undefined {
    return Pin.in(this) as PackedRef | undefined;
  }

  [trace](visitor: Visitor): void {
    visitor.edge(referenceOf(this));
  }

  [place](): unknown {
    return referenceOf(this)[place]();
  }

  toJSON(key?: unknown): unknown {
    referenceOf(this).locate();
    return toData(this, key);
  }
}
