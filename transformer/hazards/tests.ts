import type ts from "typescript";
import { accessOf, isEquality } from "../compiler/syntax.js";
import type { Tracker } from "./tracker.js";

/** A value that is null or undefined cannot go stale, and one that says it is valid has not. */
export function assume(tracker: Tracker, test: ts.Node, isTrue: boolean): void {
  const { host, state } = tracker;
  const access = accessOf(host, test);
  const checked = isTrue && access?.name === "isValid" ? tracker.variableOf(access.object) : undefined;
  if (checked !== undefined) state?.update(checked, { staleAt: undefined });

  const isNothing = (node: ts.Node): boolean =>
    node.kind === host.SyntaxKind.NullKeyword || (host.isIdentifier(node) && node.text === "undefined");
  const sides = isEquality(host, test) ? [test.left, test.right] : [];
  const compared = sides.some(isNothing) ? sides.find((side) => !isNothing(side)) : undefined;
  const key = tracker.variableOf(compared ?? test);
  const isAbsentIfTrue =
    compared !== undefined && !(test as ts.BinaryExpression).operatorToken.getText().startsWith("!");
  if (key !== undefined && isTrue === isAbsentIfTrue) state?.set(key, undefined);
}

export function isExhaustive(tracker: Tracker, { expression, caseBlock }: ts.SwitchStatement): boolean {
  const { host, around } = tracker;
  const { checker } = around.reading.compiler;
  const cases = caseBlock.clauses.filter(host.isCaseClause).map((clause) => tracker.typeOf(clause.expression));
  const isUnit = (type: ts.Type): boolean => (type.flags & host.TypeFlags.Unit) !== 0;
  const isHandled = (arm: ts.Type): boolean =>
    isUnit(arm) && cases.some((each) => isUnit(each) && checker.isTypeAssignableTo(arm, each));
  return around.kinds.concreteParts(tracker.typeOf(expression)).every(isHandled);
}
