import type ts from "typescript";
import { quote } from "../code/code.js";
import { accessOf } from "../compiler/syntax.js";
import { isUnseen, originOf } from "../effects/callees.js";
import type { Operand } from "../flow/graph.js";
import type { ResultCall } from "./conduct.js";
import type { UnseenCall } from "./unseen-call.js";

// Calls of a function that a library has made for the program, such as a debouncer or a setter.

/** Whether the callee is a value that the program keeps under a name of its own, as opposed to a library's export or method. */
export function isMadeFunction({ host, step, callee, context: { reading } }: UnseenCall): boolean {
  if (!host.isCallExpression(step.node) || callee.declaration === undefined) return false;
  const name = reading.index.symbolAt(step.callee)?.valueDeclaration;
  const isAnonymous = (callee.declaration as ts.NamedDeclaration).name === undefined;
  return callee.name === "" || (isAnonymous && (name === undefined || originOf(reading, name) === "seen"));
}

/** For a function that a library has made: whether it gives nothing, and so can only be handing its arguments on. */
export function isContinuation({ host, resultType, callee, context }: UnseenCall): boolean {
  return (resultType.flags & host.TypeFlags.Void) !== 0 && isUnseen(context.reading, callee.declaration as ts.Node);
}

/** A function that a library has made, and that may give nothing, may be putting its work off, as a debouncer does. */
export function postponing(call: UnseenCall): ResultCall {
  const { host, step } = call;
  const given = step.args.filter((argument) => call.holds(argument) && !call.wrappers.has(argument));
  const key = step.receiver && quote(accessOf(host, step.callee)?.name ?? "");
  return {
    name: "postponed",
    constants: [key ?? "undefined", String(isContinuation(call))],
    operands: [call.inputs[0] as Operand, ...given],
  };
}

/** Whether the callee is a library's function that the program has as `set...`, or as the second of a pair. */
export function isSetter({ host, step, callee, context: { reading } }: UnseenCall): boolean {
  const isNamed = callee.origin === "library" && host.isIdentifier(step.callee);
  const variable = isNamed ? reading.index.symbolAt(step.callee)?.valueDeclaration : undefined;
  if (variable === undefined || originOf(reading, variable) !== "seen") return false;
  const isSecond =
    host.isBindingElement(variable) &&
    host.isArrayBindingPattern(variable.parent) &&
    variable.parent.elements[1] === variable;
  return isSecond || /^set([A-Z]|$)/.test(step.callee.getText());
}
