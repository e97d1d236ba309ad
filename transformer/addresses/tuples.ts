import type ts from "typescript";
import { armsOf, type TypeScript } from "../compiler/compiler.js";
import {
  branchesOf,
  isAbsence,
  isAccess,
  isDeclaredConst,
  isPattern,
  resultsOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Forms } from "./forms.js";

/**
 * A function's result, where that is a literal such as `[left, right]` or `{ node, isNew }`. Nothing else has the literal, so the
 * members that `keys` names can be hybrids on their way to the caller. If this must be an object, the literal is as written.
 */
export interface Tuple {
  readonly keys: readonly string[];
}

/** The members of an array type or a record that are references, or absent, in each of its variants. */
export function tupleKeysOf({ compiler }: Reading, forms: Forms, type: ts.Type): string[] {
  const { ts: host, checker } = compiler;
  const arms = armsOf(type.getNonNullableType());
  if (!arms.every(({ flags }) => flags & host.TypeFlags.Object)) return [];
  const members = arms.flatMap((arm) => arm.getProperties()).filter(({ flags }) => flags & host.SymbolFlags.Property);
  const present = members
    .map((member) => ({ key: member.name, type: checker.getTypeOfSymbol(member).getNonNullableType() }))
    .filter(({ type }) => !(type.flags & host.TypeFlags.Never));
  const others = new Set(present.filter(({ type }) => forms.of(type) !== "reference").map(({ key }) => key));
  return [...new Set(present.map(({ key }) => key))].filter((key) => !others.has(key)).sort();
}

/** All that a function can return, but for null and undefined. */
export function returnedBy(host: TypeScript, member: { readonly body: ts.ConciseBody }): ts.Expression[] {
  return resultsOf(host, member)
    .flatMap((result) => branchesOf(host, unwrap(host, result)))
    .filter((branch) => !isAbsence(host, branch));
}

/** The values of a literal by their keys, if all of those are written out. */
export function entriesOf(host: TypeScript, literal: ts.Node): Map<string, ts.Expression> | undefined {
  if (host.isArrayLiteralExpression(literal))
    return literal.elements.some((each) => host.isSpreadElement(each) || host.isOmittedExpression(each))
      ? undefined
      : new Map(literal.elements.map((each, index) => [String(index), each]));
  if (!host.isObjectLiteralExpression(literal)) return undefined;
  const entries = new Map<string, ts.Expression>();
  for (const property of literal.properties) {
    const isPlain = host.isPropertyAssignment(property) || host.isShorthandPropertyAssignment(property);
    if (!isPlain || !host.isIdentifier(property.name) || property.name.text === "__proto__") return undefined;
    const value = host.isPropertyAssignment(property) ? property.initializer : property.name;
    entries.set(property.name.text, value);
  }
  return entries;
}

/** Whether a call's result goes to a pattern, to a `const`, or back to the caller. Any other use needs objects. */
export function mayBeTakenApart(host: TypeScript, call: ts.Node): boolean {
  const outer = wrapped(host, call);
  const { parent } = outer;
  if (host.isConditionalExpression(parent)) return parent.condition !== outer && mayBeTakenApart(host, parent);
  if (host.isVariableDeclaration(parent)) return !host.isIdentifier(parent.name) || isDeclaredConst(host, parent);
  if (host.isBinaryExpression(parent)) return isPattern(host, parent.left);
  return host.isReturnStatement(parent) || host.isArrowFunction(parent) || isAccess(host, parent);
}
