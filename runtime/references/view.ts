import { Pin, pin, self } from "../api/pin.js";
import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import { place, toData } from "./contents.js";
import type { PackedRef } from "./references.js";

export { pin, self };

/** Of a view, or of a proxy for one. */
export const referenceOf = Pin.referenceOf as (view: object) => PackedRef;

/** Undefined for anything but a view. */
export const pinnedIn = Pin.pinnedIn as (value: unknown) => PackedRef | undefined;

/** A view is a reference in other clothes, and is traced as one. */
export class View implements Traceable {
  declare readonly [self]: PackedRef;

  constructor(gc: PackedRef) {
    this[self] = gc;
    pin(this, gc);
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
