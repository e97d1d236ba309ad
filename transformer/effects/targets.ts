import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { isFunctionValue, unwrap } from "../compiler/syntax.js";

/**
 * Code that a step can run: a function, a generator's body, a class or a field's initialiser; or a string that stands for a
 * group of them.
 */
export type Target = ts.Node | string;

export const UNKNOWN = "unknown";

/** What calling a member of a class or of a literal runs. */
export function targetsOfMember(host: TypeScript, member: ts.Node): Target[] {
  if (host.isMethodDeclaration(member)) return member.body ? [member] : [];
  if (host.isPropertyAssignment(member) || host.isPropertyDeclaration(member))
    return [targetOfValue(host, member.initializer)];
  const isMember =
    host.isAccessor(member) ||
    host.isShorthandPropertyAssignment(member) ||
    host.isParameterPropertyDeclaration(member, member.parent);
  return isMember ? [UNKNOWN] : [];
}

export function targetOfValue(host: TypeScript, written: ts.Expression | undefined): Target {
  const value = written && unwrap(host, written);
  return value && isFunctionValue(host, value) ? value : UNKNOWN;
}
