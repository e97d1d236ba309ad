import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { isExported, isFunctionValue, isLocal, isStatic, unwrap } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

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

/** Those that run for each instance. */
export function initializedFieldsOf(host: TypeScript, { members }: ts.ClassLikeDeclaration): ts.Node[] {
  return members.filter(
    (member) => host.isPropertyDeclaration(member) && member.initializer && !isStatic(host, member),
  );
}

/** A decorator can wrap its member, or all of its class's, and can add to what the constructor does. */
export function mayBeReplaced(reading: Reading, target: ts.Node): boolean {
  const { ts: host } = reading.compiler;
  if (host.isClassLike(target)) return [target, ...target.members].some((each) => reading.annotations.hasOthers(each));
  const code = host.isBlock(target) ? target.parent : target;
  return (
    host.isClassElement(code) &&
    host.isClassLike(code.parent) &&
    [code, code.parent].some((each) => reading.annotations.hasOthers(each))
  );
}

export function canBeExtendedOutside({ compiler: { ts: host }, isLibrary }: Reading, owner: ts.Node): boolean {
  return isLibrary && (!host.isClassDeclaration(owner) || isLocal(host, owner) || isExported(host, owner));
}

/** Whoever calls a generator may go on to run its body. */
export function codeOf(method: ts.FunctionLikeDeclaration & { readonly body: ts.Node }): Target[] {
  return method.asteriskToken ? [method, method.body] : [method];
}
