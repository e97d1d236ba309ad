import type ts from "typescript";
import { accessOf, isAbsence, isEquality, isOnlyTested, unwrap, wrapped } from "../compiler/syntax.js";
import { isAssertion } from "../effects/habits.js";
import type { CallStep, Operand, Step } from "../flow/graph.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { ownParameters } from "../reading/parameters.js";
import { hasOwnTests } from "./calls.js";
import type { Context } from "./context.js";
import { fieldOf } from "./fields.js";

// A loan is a use that stays as written, and that neither keeps its object nor can tell it from another for the same
// address. So the object is made there, and the variable that it comes from goes on holding addresses.

/** Methods of containers. `fill` gives its view back. */
const SELF_CONTAINED = /^(clear|fill|slice|splice|truncate)$/;

/** `steps` are those of the whole function. */
export function isLoan(context: Context, step: Step, operand: Operand, steps: readonly Step[]): boolean {
  const { host, collecting } = context;
  const { op, node } = step;
  if (!host.isExpression(operand) || operand.kind === host.SyntaxKind.SuperKeyword || collecting.at(step)) return false;
  if (op === "compute") return isTypeTest(context, node, operand);
  if (op === "get") return isSelfContained(context, node, operand);
  if (step.op === "call")
    return step.receiver === operand
      ? isSelfContained(context, step.callee, operand)
      : onlyTests(context, step, operand);
  return op === "open" && readsOnlyFields(context, node) && !collecting.within(node, steps);
}

function isTypeTest(context: Context, test: ts.Node, operand: Operand): boolean {
  const { host } = context;
  if (!host.isBinaryExpression(test)) return host.isTypeOfExpression(test);
  const { kind } = test.operatorToken;
  if (kind === host.SyntaxKind.InKeyword) return unwrap(host, test.right) === operand;
  const isPlain = kind === host.SyntaxKind.InstanceOfKeyword && !hasOwnTests(context);
  return isPlain && unwrap(host, test.left) === operand;
}

function isSelfContained({ host, forms }: Context, method: ts.Node, view: Operand): boolean {
  const { object, name = "" } = accessOf(host, method) ?? {};
  const call = method.parent;
  if (object !== view || !SELF_CONTAINED.test(name) || !host.isCallExpression(call) || call.expression !== method)
    return false;
  return forms.containerAt(view) !== undefined && (name !== "fill" || host.isExpressionStatement(call.parent));
}

/** Of `Boolean`, of Node's `assert`, and of the program's own functions of that kind. */
function onlyTests(context: Context, { node, callee, args }: CallStep, argument: Operand): boolean {
  const { host, reading, routines, callees } = context;
  const index = args.indexOf(argument);
  if (!host.isCallExpression(node) || index < 0 || args.some(host.isSpreadElement)) return false;
  const called = callees.of(node);
  if (isAssertion(called)) return index === 0;
  const { declaration } = called;
  const symbol = host.isIdentifier(callee) ? reading.index.symbolAt(callee) : undefined;
  if (symbol?.name === "Boolean" && isPlatformSymbol(reading.compiler, symbol)) return true;
  const holder = declaration && routines.holderOf(declaration);
  if (!holder || !symbol?.declarations?.includes(holder) || reading.index.named("arguments").length > 0) return false;
  const { body } = declaration as ts.FunctionLikeDeclaration;
  const parameter = ownParameters(declaration as ts.SignatureDeclaration)[index];
  if (!body || !parameter || !host.isIdentifier(parameter.name) || parameter.dotDotDotToken) return false;
  return reading.index.referencesTo(parameter).every((use) => isOnlyForPresence(context, use));
}

function isOnlyForPresence({ host }: Context, use: ts.Node): boolean {
  const { parent } = wrapped(host, use);
  if (host.isTypePredicateNode(parent)) return true;
  if (isEquality(host, parent)) return [parent.left, parent.right].some((side) => isAbsence(host, side));
  return !host.isBinaryExpression(parent) && isOnlyTested(host, use);
}

/** A getter could keep its `this`. */
function readsOnlyFields(context: Context, pattern: ts.Node): boolean {
  const { host, reading, forms } = context;
  const { parent } = pattern;
  if (!host.isObjectBindingPattern(pattern) || !host.isVariableDeclaration(parent) || !parent.initializer) return false;
  const type = reading.kinds.typeOf(parent.initializer);
  return (
    forms.of(type) === "view" &&
    pattern.elements.every(({ propertyName, name, dotDotDotToken }) => {
      const key = propertyName ?? name;
      return !dotDotDotToken && host.isIdentifier(key) && fieldOf(context, type.getProperty(key.text)) !== undefined;
    })
  );
}
