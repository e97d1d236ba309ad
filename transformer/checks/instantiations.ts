import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { excerpt, isInvocation } from "../compiler/syntax.js";
import type { Instantiation } from "../reading/demands.js";
import { type Checking, reportNotEmpty, requireTraceable } from "./messages.js";

/** Checks the type arguments at a call, a `new` or a written type against what their parameters demand. */
export function checkInstantiations(checking: Checking, node: ts.Node): void {
  const { demands } = checking;
  const { compiler, shapes } = checking.reading;
  const { ts: host } = compiler;
  // A written type makes no instance, so it answers only to written bounds.
  const isUse = !host.isTypeReferenceNode(node) && !host.isImportTypeNode(node);
  for (const instantiation of demands.at(node, (parameter) =>
    isUse ? demands.of(parameter) : shapes.boundOf(parameter),
  ))
    checkInstantiation(checking, instantiation, node);
  for (const argument of isInvocation(host, node) ? (node.arguments ?? []) : []) {
    if (!host.isIdentifier(argument) && !host.isPropertyAccessExpression(argument)) continue;
    for (const instantiation of demands.atCallback(argument)) checkInstantiation(checking, instantiation, argument);
  }
}

export function checkDefault(checking: Checking, node: ts.TypeParameterDeclaration): void {
  const { compiler, shapes } = checking.reading;
  const parameter = node.default && compiler.checker.getSymbolAtLocation(node.name);
  if (!node.default || !parameter || !shapes.boundOf(parameter)) return;
  checkInstantiation(
    checking,
    { parameter, argument: compiler.checker.getTypeFromTypeNode(node.default), written: node.default },
    node,
  );
}

/** `assertEmptyTrace<T>()` and `declareEmptyTrace<T>()`. */
export function checkEmptinessClaim(checking: Checking, call: ts.CallExpression, name: string): void {
  const { compiler, shapes, facts } = checking.reading;
  const [written] = call.typeArguments ?? [];
  if (written === undefined) {
    return checking.report.error(
      call,
      Code.BadAnnotation,
      `${name} needs a type argument.`,
      `Write ${name}<TheType>().`,
    );
  }
  const finding =
    name === "assertEmptyTrace"
      ? facts.whyNotEmpty(shapes.read(compiler.checker.getTypeFromTypeNode(written), written))
      : undefined;
  if (finding) reportNotEmpty(checking, { path: excerpt(written), location: written }, finding, name, "");
}

function checkInstantiation(checking: Checking, { parameter, argument, written }: Instantiation, site: ts.Node): void {
  const { demands } = checking;
  const { compiler, shapes, facts } = checking.reading;
  const demand = demands.of(parameter);
  // Where inference has nothing to go on it gives the bound itself, which no value has yet been passed for.
  const isUninferred =
    written === undefined && argument === compiler.checker.getDeclaredTypeOfSymbol(parameter).getConstraint();
  if (demand === undefined || isUninferred) return;
  const shape = shapes.read(argument, written);
  const subject = {
    path: written ? excerpt(written) : compiler.checker.typeToString(argument),
    location: written ?? site,
  };
  if (demand === "Trace") return void requireTraceable(checking, subject, shape);
  const finding = facts.whyNotEmpty(shape);
  const claim = shapes.boundOf(parameter)
    ? `'${parameter.name} extends EmptyTrace'`
    : `storing ${parameter.name} in a subclass of an empty class`;
  if (finding) reportNotEmpty(checking, subject, finding, claim, "");
}
