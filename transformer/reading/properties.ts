import type ts from "typescript";
import type { Compiler, TypeScript } from "../compiler/compiler.js";
import type { Key } from "../shapes/shape.js";

export function nameNodeOf({ ts: host }: Compiler, property: ts.Symbol): ts.DeclarationName | undefined {
  return host.getNameOfDeclaration(property.valueDeclaration ?? property.declarations?.[0]);
}

export function keyOf(compiler: Compiler, property: ts.Symbol): Key {
  // A user's own leading underscores are escaped with a third, so these prefixes are the checker's.
  const escaped = property.escapedName as string;
  if (escaped.startsWith("__#")) return { name: escaped.slice(escaped.indexOf("@") + 1), keyKind: "private" };
  if (!escaped.startsWith("__@"))
    return { name: compiler.ts.unescapeLeadingUnderscores(property.escapedName), keyKind: "string" };
  return {
    name: nameNodeOf(compiler, property)?.getText() ?? `[${escaped.split("@")[1] ?? "symbol"}]`,
    keyKind: "symbol",
  };
}

/**
 * A method, a getter or a setter, even when seen through a mapped type; or a hook, however it is written.
 * An `accessor` field is a field.
 */
export function isBehaviour({ ts: host, checker }: Compiler, property: ts.Symbol): boolean {
  const declarations = property.declarations ?? [];
  if (declarations.length > 0 && declarations.every((node) => host.isFunctionLike(node))) return true;
  const isHookKey = /^__@(trace|finalize|dispose)@/.test(property.escapedName as string);
  return isHookKey && checker.getTypeOfSymbol(property).getNonNullableType().getCallSignatures().length > 0;
}

/** Where a type is spelt out: an annotation, an assertion, or the arguments of a `new`. */
export type Written = ts.TypeNode | ts.NewExpression;

export function writtenTypeOf({ ts: host }: Compiler, property: ts.Symbol): Written | undefined {
  const declarations = property.declarations ?? [];
  // A property that several types contribute to has no one written type.
  const { type, initializer } = (declarations.length === 1 ? declarations[0] : {}) as Partial<ts.PropertyDeclaration>;
  return type ?? (initializer && writtenTypeOfValue(host, initializer));
}

export function writtenTypeOfValue(host: TypeScript, value: ts.Expression): Written | undefined {
  if (host.isAssertionExpression(value)) return value.type;
  return host.isNewExpression(value) && value.typeArguments ? value : undefined;
}

/** The class or interface in which a member is written. */
export function containerOf({ ts: host }: Compiler, member: ts.Node): ts.Node | undefined {
  return host.findAncestor(
    member.parent,
    (node) => host.isClassLike(node) || host.isInterfaceDeclaration(node) || host.isTypeLiteralNode(node),
  );
}

/** Of a class, by the type of its constructor. One that cannot be constructed says it by its prototype alone. */
export function instanceTypeOf({ ts: host, checker }: Compiler, constructor: ts.Type): ts.Type {
  const made = constructor.getConstructSignatures()[0]?.getReturnType();
  if (made !== undefined && !(made.flags & host.TypeFlags.Never)) return made;
  const prototype = constructor.getProperty("prototype");
  return prototype ? checker.getTypeOfSymbol(prototype) : checker.getAnyType();
}

export function isCallable(type: ts.Type): boolean {
  return type.getCallSignatures().length + type.getConstructSignatures().length > 0;
}

/** Whether a library or the platform declares the symbol, and the program adds nothing to it. */
export function isForeign(symbol: ts.Symbol | undefined): boolean {
  const declarations = symbol?.declarations ?? [];
  return declarations.length > 0 && declarations.every((node) => node.getSourceFile().isDeclarationFile);
}
