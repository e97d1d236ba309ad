import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { typeArgumentsOf } from "../compiler/compiler.js";
import { accessOf } from "../compiler/syntax.js";
import { isFunctionType } from "../effects/callees.js";
import type { Conduct } from "./conduct.js";
import { functionsAmongOptions } from "./state-stores.js";
import type { UnseenCall } from "./unseen-call.js";

// The calls that frameworks for user interfaces have in common.

export function conductOfHook(call: UnseenCall): Conduct {
  for (const value of [...call.args, ...functionsAmongOptions(call.context.reading, call.args)]) {
    if (call.isFunction(value) && call.returns(value)) call.wrap(value, "feeding");
    else if (call.holds(value)) call.wrappers.set(value, call.template("entrustAll", call.template("entrust", SELF)));
  }
  return call.finish();
}

/** As `lazy(() => import("./page"), { ssr: false })` does. A module roots its own exports, and frameworks read such a call's text. */
export function onlyLoadsModule({ host, step, holds }: UnseenCall): boolean {
  const [loader, ...others] = step.args;
  if (step.receiver !== undefined || loader === undefined || !host.isArrowFunction(loader)) return false;
  const isImport = (node: ts.Node): boolean =>
    host.isCallExpression(node) && node.expression.kind === host.SyntaxKind.ImportKeyword;
  const isPick = (node: ts.Node): boolean =>
    host.isArrowFunction(node) && host.isPropertyAccessExpression(node.body) && host.isIdentifier(node.body.expression);
  const { body } = loader;
  const isPicked =
    host.isCallExpression(body) &&
    isImport(accessOf(host, body.expression)?.object ?? body) &&
    body.arguments.every(isPick);
  const isPlain = (value: ts.Node): boolean =>
    host.isObjectLiteralExpression(value)
      ? value.properties.every((member) => host.isPropertyAssignment(member) && isPlain(member.initializer))
      : !holds(value);
  return (isImport(body) || isPicked) && [step.callee, loader, ...others].every(isPlain);
}

/** As `const [get, set] = createSignal(value)` does. */
export function givesAccessors({ resultType, context: { reading } }: UnseenCall): boolean {
  const { compiler } = reading;
  return (
    compiler.checker.isTupleType(resultType) &&
    typeArgumentsOf(compiler, resultType).some((element) => isFunctionType(reading, element))
  );
}
