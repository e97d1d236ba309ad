import type ts from "typescript";
import { SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import { wrapped } from "../compiler/syntax.js";
import { type Callee, isFunctionType, parameterOf } from "../effects/callees.js";
import { isReaction } from "../effects/habits.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { isThenable } from "../reading/builtins.js";
import type { Conduct, ResultCall } from "./conduct.js";
import type { FileContext } from "./context.js";
import { hidesIterator, isLibraryIterable } from "./iteration.js";

/** One call of code that roots nothing, and the wrappers that its operands have been given so far. */
export class UnseenCall {
  readonly host: TypeScript;
  readonly wrappers = new Map<Operand, string>();
  private readonly firstWrappers = new Map<Operand, string>();
  /** Without the callee, where that is a member of the receiver. */
  readonly inputs: readonly Operand[];
  /** Those before any spread, after which no position is known. */
  readonly args: readonly Operand[];

  /** `holds` says whether an operand can hold references. */
  constructor(
    readonly context: FileContext,
    readonly step: CallStep,
    readonly callee: Callee,
    readonly collects: boolean,
    readonly holds: (operand: Operand) => boolean,
  ) {
    const host = (this.host = context.reading.compiler.ts);
    this.inputs = [step.receiver ?? step.callee, ...step.args];
    const spread = step.args.findIndex((each) => host.isSpreadElement(each));
    this.args = spread < 0 ? step.args : step.args.slice(0, spread);
  }

  get resultType(): ts.Type {
    return this.context.reading.kinds.typeOf(this.step.node);
  }

  finish(result?: ResultCall): Conduct {
    const wrappers = new Map(this.wrappers);
    for (const [operand, first] of this.firstWrappers)
      wrappers.set(operand, wrappers.get(operand)?.replace(SELF, () => first) ?? first);
    return { held: this.collects ? this.inputs : (result?.operands ?? []), wrappers, result };
  }

  holders(): Operand[] {
    return this.inputs.filter((input) => this.holds(input) || this.wrappers.has(input));
  }

  wrap(operand: Operand, name: string): void {
    this.wrappers.set(operand, this.template(name, SELF));
  }

  /** For a wrapper that gives its operand back. It goes inside any other. */
  wrapFirst(operand: Operand, name: string): void {
    this.firstWrappers.set(operand, this.template(name, SELF));
  }

  template(name: string, ...args: string[]): string {
    return `${this.context.rt()}.${name}(${args.join(", ")})`;
  }

  gatherIterables(): void {
    const { context } = this;
    this.args.forEach((argument, index) => {
      if (!parameterOf(this.callee, index)?.isIterable) return;
      if (!hidesIterator(context, argument as ts.Expression)) return;
      const type = context.reading.kinds.typeOf(argument);
      // The parameter may take a function as well, which has a wrapper of its own.
      if (type.getCallSignatures().length > 0) return;
      const standIn = context.holders.yields(type) ? "gatheringFrom" : "iterating";
      if (this.callee.origin === "language") this.wrap(argument, standIn);
      else if (context.collecting.hasOwnIterators || !isLibraryIterable(context.reading, type))
        this.wrappers.set(argument, this.template("lendingIterable", SELF, `${context.rt()}.${standIn}`));
    });
  }

  takesFunction(index: number): boolean {
    const parameter = parameterOf(this.callee, index);
    return parameter?.isFunction === true && parameter.type?.getConstructSignatures().length === 0;
  }

  isFunction(argument: Operand): boolean {
    const { reading } = this.context;
    const type = reading.kinds.typeOf(argument);
    return isFunctionType(reading, type) || (isReaction(this.callee) && (type.flags & this.host.TypeFlags.Any) !== 0);
  }

  /** Whether a callback can give references to the callee. Only a promise keeps what is thrown. */
  returns(callback: Operand): boolean {
    const { reading, holders } = this.context;
    return holders.returns(reading.kinds.typeOf(callback)) || (holders.throwsReferences && isThenable(this.resultType));
  }
}

export function isConstruction(host: TypeScript, { node, callee }: CallStep): boolean {
  return host.isNewExpression(node) || callee.kind === host.SyntaxKind.SuperKeyword;
}

export function isDropped(host: TypeScript, call: ts.Node): boolean {
  const { parent } = wrapped(host, call);
  return host.isExpressionStatement(parent) || host.isVoidExpression(parent);
}
