import type ts from "typescript";
import type { Operand } from "../flow/graph.js";
import type { Construction, Provenance } from "./constructions.js";
import type { Value } from "./escapes.js";
import type { Form } from "./forms.js";
import type { RawWriter } from "./raw-slots.js";
import type { Tuple } from "./tuples.js";

/** An operand that an operation takes as a hybrid: an address, or else the object that code as written would have. */
export interface Input {
  readonly operand: Operand;
  readonly form: Form;
  /** If this must be an object, so must the operand. */
  readonly limit?: Value;
  /** If this must be an object, so must the operand, unless it is new and goes nowhere else. */
  readonly identity?: Value;
}

/** Gives the name of the runtime's flags, by header, for the types that an access can take. */
export type Table = (writer: RawWriter) => string;

/** An expression, or a part of a statement, that has a form on bare addresses. */
export interface Operation {
  readonly node: ts.Node;
  readonly inputs: readonly Input[];
  /** The operands that it makes, and that may be addresses. */
  readonly outputs?: readonly (readonly [Operand, Form])[];
  /** If this must be an object, the operation stays as written. */
  readonly unless?: Value;
  /** The work list or the draft that it is on, by its declaration. That holds objects if one of the outputs must be an object... */
  readonly list?: Value;
  /** ...unless the output is none of its elements. */
  readonly givesCopy?: boolean;
  /** Its value is a new array or instance for that variable. */
  readonly startsList?: boolean;
  /** For a call that gives one, or a literal that is returned as one. */
  readonly tuple?: Tuple;
  /** As written, it would make a new `Gc` or view for each of its outputs. */
  readonly givesNew?: boolean;
  /** Its output is an element that the work list then lacks. */
  readonly drains?: boolean;
  /** A view that it can take as the reference behind it. */
  readonly opens?: ts.Node;
  /** A view that it takes after its other operands, by `Writer.reread`, if it has waited in a frame meanwhile. */
  readonly rereads?: ts.Node;
  /** For a loop: the view whose slot in a frame can hold its cursor. */
  readonly traverses?: ts.Node;
  /** The reads of fields' strings that it can take as their addresses. */
  readonly compares?: readonly ts.Node[];
  /** For a `.value`: the reference. */
  readonly opened?: ts.Node;
  /** What may be a reference to an ordinary object, whose target it finds by `Writer.targetAt`. */
  readonly looksBehind?: ts.Node;
  /** The headers that it looks up. */
  readonly probes?: readonly { readonly view: ts.Node; readonly table: Table }[];
  /** It reads a slot of numbers. */
  readonly givesNumber?: boolean;
  /** The member that it assigns to, and reads by itself. */
  readonly target?: ts.Node;
  /** It may put its references into an ordinary object, so none that is an object may be made an address. */
  readonly keepsInputs?: boolean;
  /** Whether to rewrite it even though it takes and gives only objects. */
  isNeeded?(): boolean;
  /** The text that replaces the node, if any does. */
  write(writer: Writer): string | undefined;
  /** `write` makes objects of the outputs that need to be. */
  readonly boxesItself?: boolean;
}

/** What an operation writes with. It must ask for its operands in the order that they are evaluated. */
export interface Writer extends RawWriter {
  /** Stands for one of the user's expressions. */
  text(operand: ts.Node): string;
  /** A variable that has the operand's address if the table has its type, and is otherwise zero. With no table, for any. */
  checkedAddress(operand: ts.Node, table?: Table): string | undefined;
  /** As `text`, for a view: it becomes an address if it has one. */
  view(operand: ts.Node): string;
  /** What the operation's `rereads` has become while it waited. Undefined if it is as it was. */
  reread(operand: ts.Node): string | undefined;
  /** Whether a view has a slot in the function's frame. */
  isFramed(view: ts.Node): boolean;
  /** A variable that holds a value until the end of the statement. */
  temporary(): string;
  /** A variable that holds a value only until the next of the user's expressions. */
  scratch(name: string): string;
  /** For an operation that `looksBehind`: the variable for the target, and whether an earlier one has set that. */
  targetAt(node: ts.Node): { name: string; isKnown: boolean };
  /** Runs the `steps`, and then `fast` if the test passes. `general` is right in every case. */
  shortcut(steps: readonly string[], test: string, fast: string, general: string): string;
  /** A constant for a function that the file declares at its top. */
  itself(name: string): string;
  /** The name of the function that allocates an instance. */
  allocator(construction: Construction, provenance: Provenance): string;
  /** The name of the function that makes a draft of a new instance. */
  drafter(construction: Construction): string;
  /** Gives a name to a parameter that is a pattern, in place of that. */
  nameOfParameter(parameter: ts.ParameterDeclaration): string;
  /** Adds a statement to the start of the function, once it has received its arguments. */
  enter(statement: string): void;
  /** Puts a template round one of the user's expressions. */
  wrap(operand: ts.Node, template: string): void;
  isHybrid(value: Value): boolean;
  /** Whether the node leaves a step to what takes it: a `.value` gives the reference, and a string's field the address. */
  isFused(node: ts.Node): boolean;
}
