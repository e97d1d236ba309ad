import type ts from "typescript";
import type { Reading } from "../reading/reading.js";
import type { SlotPlan } from "../shapes/slots.js";
import type { PlacedField } from "../visitors/record-layout.js";
import type { BareClass, BareClasses, Kind } from "./bare-classes.js";
import type { Input, Inputs } from "./inputs.js";

/** Text that can stand as an operand, and what it evaluates to. */
export interface Typed {
  readonly text: string;
  readonly kind: Kind;
  /** Where the text does nothing but load one word of an object. */
  readonly word?: { readonly object: string; readonly offset: number };
}

export const NULL = "0";
export const UNDEFINED = "(-1)";
/** There is only the one heap, so it needs no value. */
export const HEAP: Typed = { text: "0", kind: "heap" };

/** The names that the copies of one file share. */
export interface SharedNames {
  readonly arena: string;
  /** One of the runtime's functions. */
  helper(name: string): string;
  slot(plan: SlotPlan): string;
  /** The parameter that has the class's header. */
  header(bareClass: BareClass): string;
  /** A function that takes the arena, the header and each field's value. */
  allocator(bareClass: BareClass): string;
  /** One for each stem, which nothing else in the file has. */
  named(stem: string): string;
}

/** What the translation of one function or loop asks of the file, and notes for it. */
export interface Surroundings extends SharedNames {
  readonly reading: Reading;
  readonly classes: BareClasses;
  readonly inputs: Inputs;
  /** The function or the loop. */
  readonly node: ts.Node;
  /** In a method of a packed class, what `this` is. */
  readonly self: Typed | undefined;
  useField(bareClass: BareClass, field: PlacedField): void;
  /** The copy runs the methods of this very class, or allocates it. */
  useExactly(bareClass: BareClass, name: ts.Identifier, isAllocated: boolean): void;
  /** Returns the variable that has it. */
  useInput(input: Input, isWritten?: boolean): string;
  /** `args` has the receiver first, if that is a packed object. */
  call(callee: ts.Node, args: readonly Typed[]): Typed;
  temporary(): string;
  noteMutation(): void;
}

/** A call of one of the runtime's functions that takes the arena first. */
export function onArena(names: SharedNames, helper: string, ...args: readonly (string | number | boolean)[]): string {
  return `${names.helper(helper)}(${[names.arena, ...args].join(", ")})`;
}
