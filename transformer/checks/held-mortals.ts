import type ts from "typescript";
import {
  accessOf,
  argumentPlace,
  calleeName,
  constantValueOf,
  expressionOfName,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

/**
 * Whether a variable has a plain reference to an object that the heap disposes, and that nothing else is seen to keep. With
 * roots by hand, a collection does not know of such a variable.
 */
export function holdsLooseMortal(reading: Reading, variable: ts.VariableDeclaration): boolean {
  const { compiler, kinds, classes, mortals, index } = reading;
  const { ts: host } = compiler;
  const { initializer } = variable;
  const type = initializer && kinds.typeOf(initializer);
  const isMortal = (part: ts.Type): boolean =>
    classes.ofType(part)?.hasHooks === true || mortals.isAdopted(part.getSymbol());
  // One that visibly holds references is an error already.
  if (!type || !kinds.concreteParts(type).some(isMortal) || kinds.holdsReferences(type)) return false;

  const usesOf = (declaration: ts.Declaration): ts.Node[] =>
    index.referencesTo(declaration).map((name) => expressionOfName(host, name));
  const isAllocation = (node: ts.Node | undefined): boolean =>
    node !== undefined &&
    host.isCallExpression(node) &&
    /^(alloc|adopt)$/.test(calleeName(host, node) ?? "") &&
    kinds.isRuntimeType(node, "Gc");
  const isOnlyRead = (node: ts.Node): boolean => {
    const { parent } = wrapped(host, node);
    if (host.isVariableDeclaration(parent))
      return usesOf(parent).every((use) => use === parent.name || isOnlyRead(use));
    return host.isExpressionStatement(parent) || accessOf(host, parent) !== undefined;
  };
  const places = usesOf(variable).flatMap((use) => argumentPlace(host, use)?.call ?? []);
  const isKept = places.some((call) => /^(root|safepoint|collect|collectYoung)$/.test(calleeName(host, call) ?? ""));
  if (isKept || (reading.parameters.is(variable, "stored") && !places.some(isAllocation))) return false;

  const access = accessOf(host, unwrap(host, initializer));
  const reference = access?.name === "value" ? unwrap(host, access.object) : undefined;
  const source =
    reference && host.isIdentifier(reference) ? constantValueOf(host, index.symbolAt(reference)) : reference;
  const allocations = [source, ...places].filter(isAllocation) as ts.Node[];
  return allocations.length > 0 && allocations.every(isOnlyRead);
}
