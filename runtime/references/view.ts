import { trace, type Traceable, type Visitor } from "../api/visitor.js";
import type { PackedRef } from "./references.js";

/** The key under which a view keeps its reference; a symbol, because any string may be the name of a field. */
export const self: unique symbol = Symbol("derive-trace.self");

/** A view is a reference in other clothes, and is traced as one. */
export class View implements Traceable {
  declare readonly [self]: PackedRef;

  constructor(gc: PackedRef) {
    this[self] = gc;
  }

  [trace](visitor: Visitor): void {
    visitor.edge(this[self]);
  }
}
