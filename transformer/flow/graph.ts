import type ts from "typescript";

// One function as a control-flow graph, in the order that JavaScript evaluates it. The graph is made from syntax alone,
// and is only read: what is emitted is the user's own tree, with edits.

/**
 * An intermediate value, named by the node that gives it. That is an expression, without its parentheses and casts; or
 * else a parameter, a pattern or one of its elements, a loop for its iterator, or a statement for what it returns or has caught.
 */
export type Operand = ts.Node;

interface Common {
  readonly node: ts.Node;
  readonly inputs: readonly Operand[];
  readonly output?: Operand;
}

/** The steps that need no more than a node, inputs and an output. */
export type PlainOp =
  /** A parameter gets its argument. */
  | "receive"
  /** Reads a name, `this` or `super`. */
  | "load"
  /** Reads a member. The inputs are the object, and the key if it is computed. */
  | "get"
  /** An array, an object or a JSX element is made of the inputs. */
  | "build"
  /** A function or a class is made. A literal's methods are made by its "build". */
  | "closure"
  /** A constant, an operator or a template. */
  | "compute"
  /** An assignment, a comma or a class gives its input as its result. */
  | "pass"
  /** One branch of a conditional or logical expression gives its result, and "join" is where they meet. */
  | "move"
  | "join"
  /** A default value takes the place of the output, which was undefined. */
  | "default"
  /** The path on which an optional chain stops short, or a default value is not needed. */
  | "bypass"
  /** The path on which a `switch` has no clause for its value. */
  | "unmatched"
  /** A loop or a pattern begins on its input. Then "next" and "extract" take values from it. */
  | "open"
  | "next"
  | "extract"
  | "spread"
  /** `await`, `yield`, or the start of a generator. */
  | "suspend"
  /** A `return` has its value. Any cleanups follow, and then "exit". */
  | "return"
  | "exit"
  | "try"
  | "catch"
  | "throw"
  /** A statement that has expressions of its own is over. */
  | "end";

export interface PlainStep extends Common {
  readonly op: PlainOp;
}

/** Gives a variable or a member the last of the inputs. A declaration with no initialiser has none. */
export interface WriteStep extends Common {
  readonly op: "store" | "set";
  /** The declaration, assignment, update, loop or pattern that writes. */
  readonly cause: ts.Node;
}

/** A call, a `new` or a tagged template. */
export interface CallStep extends Common {
  readonly op: "call";
  readonly receiver: Operand | undefined;
  readonly callee: Operand;
  readonly args: readonly Operand[];
}

/** Begins the path on which `node` is truthy, or is not. After `??` it is about being present instead. */
export interface AssumeStep extends Common {
  readonly op: "assume";
  readonly isMet: boolean;
}

/** Ends a pattern or a loop's iteration, or disposes of what a `using` declares. */
export interface CleanupStep extends Common {
  readonly op: "close" | "dispose";
  /** An exception is passing through. */
  readonly isUnwinding: boolean;
}

export type Step = PlainStep | WriteStep | CallStep | AssumeStep | CleanupStep;

export interface Block {
  readonly steps: Step[];
  readonly successors: Block[];
  /** Where an exception goes from any of the steps. Undefined is out of the function. */
  handler: Block | undefined;
  isLoopHead: boolean;
}

/**
 * The blocks, entry first, in an order in which only an edge to the head of a loop leads backwards. A `finally` is lowered
 * once for each way into it, so one node can have several steps.
 */
export type FlowGraph = readonly Block[];

export function stepsOf(graph: FlowGraph): Step[] {
  // Loops, here and wherever every step is gone through: `flatMap` takes ten times as long.
  const all: Step[] = [];
  for (const { steps } of graph) for (const step of steps) all.push(step);
  return all;
}
