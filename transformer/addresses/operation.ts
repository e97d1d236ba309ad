import type ts from "typescript";
import type { Operand } from "../flow/graph.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { Construction } from "./constructions.js";
import type { Value } from "./escapes.js";
import type { Form } from "./forms.js";

/** An operand that an operation takes as a hybrid: an address, or else the object that code as written would have. */
export interface Input {
  readonly operand: Operand;
  readonly form: Form;
  /** If this must be an object, so must the operand. */
  readonly limit?: Value;
}

/** An expression, or a part of a statement, that has a form on bare addresses. */
export interface Operation {
  readonly node: ts.Node;
  readonly inputs: readonly Input[];
  /** The operands that it makes, and that may be addresses. */
  readonly outputs?: readonly (readonly [Operand, Form])[];
  /** If this must be an object, the operation stays as written. */
  readonly unless?: Value;
  /** A view that it can take as the reference behind it. */
  readonly opens?: ts.Node;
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
export interface Writer {
  /** The name of the runtime's helpers. */
  readonly bare: string;
  /** Stands for one of the user's expressions. */
  text(operand: ts.Node): string;
  /** The same for a view, as an address if it has one. */
  view(operand: ts.Node): string;
  /** A variable that holds a value until the end of the statement. */
  temporary(): string;
  /** The name of a constant of the file. */
  site(stem: string, value: string): string;
  slot(plan: SlotPlan): string;
  /** The name of the function that allocates an instance. */
  allocator(construction: Construction): string;
  /** Puts a template round one of the user's expressions. */
  wrap(operand: ts.Node, template: string): void;
  isHybrid(value: Value): boolean;
  /** Whether the node is a `.value` that leaves the reference as it is, for the read of a field to open. */
  isFused(node: ts.Node): boolean;
}
