import type ts from "typescript";
import type { Operand } from "../flow/graph.js";

/** What a step needs beyond roots for the values that outlast it, because it runs code that roots nothing by itself. */
export interface Conduct {
  /** To keep in the frame until the step is over. */
  readonly held: readonly Operand[];
  /** Templates that put a wrapper in the place of an operand. What is then held is the wrapper. */
  readonly wrappers?: ReadonlyMap<Operand, string>;
  readonly result?: ResultCall;
  readonly refusals?: readonly Refusal[];
}

/** A call of the runtime round the step's result: `rt.name(result, ...constants, ...operands)`. */
export interface ResultCall {
  readonly name: string;
  readonly constants?: readonly string[];
  /** They must be among those held. */
  readonly operands: readonly Operand[];
  /** The result can hold references, whatever its type. */
  readonly isHolder?: boolean;
  /** Nothing may hold the result while it is still at work. */
  readonly isEntrusted?: boolean;
}

/** Something that cannot be rooted: where, why, and what to do. */
export interface Refusal {
  readonly node: ts.Node;
  readonly message: string;
  readonly fix: string;
}
