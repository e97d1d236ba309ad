import type ts from "typescript";
import { armsOf, typeArgumentsOf, type TypeScript } from "../compiler/compiler.js";
import { isPlainAssignment } from "../compiler/syntax.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import type { Reading } from "./reading.js";

// The type that an allocated object will be used at, which for a literal is often wider than the one that is inferred.

/** What the references of a type refer to. */
export function targetsOf({ compiler, api }: Reading, type: ts.Type | undefined): ts.Type[] {
  return (type ? armsOf(type) : [])
    .filter((arm) => api.nameOf(arm.getSymbol()) === "Gc")
    .flatMap((arm) => typeArgumentsOf(compiler, arm));
}

/** It says too little for a visitor to be made from it. */
export function isOpaque(shape: Shape): boolean {
  return alternativesOf(shape).some((arm) => arm.kind === "dynamic" || arm.kind === "parameter");
}

/** The one target that the place of a call of `alloc` asks for, if a visitor can be made from that. */
export function expectedTargetOf(reading: Reading, call: ts.CallExpression): ts.Type | undefined {
  const [only, other] = targetsOf(reading, reading.compiler.checker.getContextualType(call));
  return only && !other && !isOpaque(reading.shapes.read(only)) ? only : undefined;
}

/** The same for a literal that is written as the argument, or as a branch of it. */
export function expectedOfLiteral(reading: Reading, literal: ts.ObjectLiteralExpression): ts.Type | undefined {
  const { compiler, parameters } = reading;
  const { ts: host } = compiler;
  let call = literal.parent;
  while (host.isParenthesizedExpression(call) || host.isConditionalExpression(call)) call = call.parent;
  if (!host.isCallExpression(call) || call.typeArguments || call.arguments.length !== 1) return undefined;
  const isAllocation = parameters.runtimeNameOf(call) === "alloc";
  return isAllocation && !isAssignedTwice(host, call) ? expectedTargetOf(reading, call) : undefined;
}

/** As in `a = b = heap.alloc(...)`, where `a` knows the object by a type that the call's place does not show. */
function isAssignedTwice(host: TypeScript, call: ts.Node): boolean {
  const isPassedOn = (node: ts.Node): boolean | "quit" =>
    host.isStatement(node) ? "quit" : isPlainAssignment(host, node) && !host.isExpressionStatement(node.parent);
  return host.findAncestor(call, isPassedOn) !== undefined;
}
