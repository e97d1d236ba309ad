import type ts from "typescript";
import { armsOf, partsOf } from "../compiler/compiler.js";
import { constantValueOf, isStatic } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { containerOf } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";

/** Whether reading a member of `receiver`, which the checker resolves to `seen`, can give `member` at run time. */
export function canDispatchTo(
  reading: Reading,
  member: ts.Declaration,
  receiver: ts.Expression,
  seen: ts.Symbol,
): boolean {
  const { compiler, classes } = reading;
  const { ts: host, checker } = compiler;
  const owner = ownerTypeOf(reading, member);
  if (owner === undefined || receiver.kind === host.SyntaxKind.SuperKeyword || isPlatformSymbol(compiler, seen))
    return false;

  const value = host.isIdentifier(receiver) ? constantValueOf(host, checker.getSymbolAtLocation(receiver)) : receiver;
  if (value !== undefined && host.isNewExpression(value)) {
    const exact = checker
      .getTypeAtLocation(value)
      .getProperties()
      .find(({ escapedName }) => escapedName === seen.escapedName);
    return exact?.declarations?.includes(member) === true;
  }

  const supertypes = new Set(supertypesOf(reading, owner).map((type) => type.getSymbol()));
  const receiverType = checker.getTypeAtLocation(receiver).getNonNullableType();
  return armsOf(checker.getBaseConstraintOfType(receiverType) ?? receiverType).some((arm) => {
    if (partsOf(arm).some((part) => part.getSymbol() && supertypes.has(part.getSymbol()))) return true;
    // A class is taken to stand for its own subclasses alone, while an interface is met by whatever fits it.
    const isOfLiteral = seen.declarations?.some((node) => host.isObjectLiteralExpression(node.parent));
    return classes.ofType(arm) === undefined && !isOfLiteral && checker.isTypeAssignableTo(owner, arm);
  });
}

/** The members that `member` overrides or implements. */
export function overriddenBy(reading: Reading, member: ts.Declaration): ts.Declaration[] {
  const owner = ownerTypeOf(reading, member);
  const name = (reading.compiler.ts.getNameOfDeclaration(member) as ts.Identifier | undefined)?.text;
  if (owner === undefined || name === undefined) return [];
  return supertypesOf(reading, owner).flatMap((type) => type.getProperty(name)?.declarations ?? []);
}

function ownerTypeOf({ compiler, classes }: Reading, member: ts.Declaration): ts.Type | undefined {
  const { ts: host, checker } = compiler;
  if (host.isObjectLiteralExpression(member.parent)) return checker.getTypeAtLocation(member.parent);
  const isMember =
    host.isClassElement(member) ||
    host.isTypeElement(member) ||
    host.isParameterPropertyDeclaration(member, member.parent);
  const container = isMember && !isStatic(host, member) ? containerOf(compiler, member) : undefined;
  if (container === undefined) return undefined;
  return host.isClassLike(container) ? classes.ofNode(container)?.type : checker.getTypeAtLocation(container);
}

/** What a type extends or implements, or what an object literal is written to be. */
function supertypesOf({ compiler }: Reading, type: ts.Type): ts.Type[] {
  const { ts: host, checker } = compiler;
  const found = new Set([type]);
  for (const current of found) {
    for (const node of current.getSymbol()?.declarations ?? []) {
      const context = host.isObjectLiteralExpression(node) ? checker.getContextualType(node) : undefined;
      const clauses = host.isClassLike(node) || host.isInterfaceDeclaration(node) ? (node.heritageClauses ?? []) : [];
      const written = clauses.flatMap(({ types }) => types.map((base) => checker.getTypeAtLocation(base)));
      for (const base of [...written, ...(context ? armsOf(context) : [])].flatMap(partsOf)) found.add(base);
    }
  }
  found.delete(type);
  return [...found];
}
