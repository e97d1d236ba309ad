import { derive, type Gc, type i32, Packed, Trace } from "derive-trace";

@derive(Trace, Packed)
export class Tree {
  constructor(
    readonly left: Gc<Tree> | null,
    readonly right: Gc<Tree> | null,
  ) {}
}

@derive(Trace, Packed)
export class Num {
  constructor(readonly n: i32) {}
}

export type Expression =
  | { readonly kind: "constant"; readonly n: number }
  | { readonly kind: "argument" }
  | { readonly kind: "add"; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "below"; readonly n: number; readonly then: Expression; readonly otherwise: Expression }
  | { readonly kind: "call"; readonly argument: Expression };

const argument: Expression = { kind: "argument" };
const callLess = (n: number): Expression => ({
  kind: "call",
  argument: { kind: "add", left: argument, right: { kind: "constant", n: -n } },
});

/** The body of the one function that there is. */
export const FIBONACCI: Expression = {
  kind: "below",
  n: 2,
  then: argument,
  otherwise: { kind: "add", left: callLess(1), right: callLess(2) },
};

export const TREE_DEPTH = 16;
export const TREES = 150;
export const FIBONACCI_OF = 32;
