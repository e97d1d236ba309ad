import type ts from "typescript";
import { branchesOf, isAbsence, isInside, isPlainAssignment, isWritten, wrapped } from "../compiler/syntax.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";

/**
 * Whether a cast or untyped code could put a number in a new instance's field of references, where it would pass for an address.
 * `isGuarded` tells the assignments that the optimiser sees to itself.
 */
export function mayStartAsNumber(
  reading: Reading,
  lineage: readonly ClassInfo[],
  name: string,
  isGuarded: (assignment: ts.Node) => boolean,
): boolean {
  const { ts: host } = reading.compiler;
  const isNoNumber = (value: ts.Expression): boolean =>
    branchesOf(host, value).every((each) => isAbsence(host, each) || isAllocation(reading, each));
  const givesOther = ({ parent }: ts.Node): boolean => {
    if (host.isPropertyDeclaration(parent)) return parent.initializer !== undefined && !isNoNumber(parent.initializer);
    const isOwn = host.isPropertyAccessExpression(parent) && parent.expression.kind === host.SyntaxKind.ThisKeyword;
    if (!isOwn || !isWritten(host, parent)) return false;
    const write = wrapped(host, parent).parent;
    return !isGuarded(write) && !(isPlainAssignment(host, write) && !isWritten(host, write) && isNoNumber(write.right));
  };
  const makers = lineage
    .flatMap(({ node }) => [...node.members])
    .filter((member) => host.isPropertyDeclaration(member) || host.isConstructorDeclaration(member));
  return reading.index.named(name).some((use) => makers.some((maker) => isInside(use, maker)) && givesOther(use));
}

function isAllocation({ compiler: { ts: host }, api, parameters }: Reading, value: ts.Node): boolean {
  const callee = host.isCallExpression(value) ? parameters.calleeOf(value) : undefined;
  return callee !== undefined && api.declares(callee) && /^alloc/.test(callee.name?.getText() ?? "");
}
