import type ts from "typescript";
import type { Member, Shape } from "../shapes/shape.js";
import { builtinKindOf, isPlatformSymbol } from "./builtins.js";
import type { Base, ClassInfo } from "./classes.js";
import { nameNodeOf } from "./properties.js";
import type { Reading } from "./reading.js";

export interface Field extends Member {
  readonly symbol: ts.Symbol;
  readonly isOwn: boolean;
  /** Where to report it: its name, or the `extends` clause for an inherited one. */
  readonly location: ts.Node;
  /** The expression of a computed key, where the class itself wrote it. */
  readonly keyExpression: ts.Expression | undefined;
}

/** What a class must answer for itself, given the bases that answer for themselves. */
export interface ClassContents {
  readonly fields: readonly Field[];
  /** What the instance holds apart from fields: the elements of a built-in base, or an index signature. */
  readonly storage: readonly Shape[];
  readonly coveringBases: readonly (Base & { readonly info: ClassInfo; readonly shape: Shape })[];
}

export function contentsOf(reading: Reading, info: ClassInfo, covers: (base: ClassInfo) => boolean): ClassContents {
  const { compiler, classes, shapes } = reading;
  const { ts: host, checker } = compiler;
  const ancestors = classes.ancestorsOf(info, covers);
  const heritage = heritageOf(reading, info);
  const readBase = (type: ts.Type): Shape => {
    const isWritten = info.bases.length === 1 && info.bases[0]?.type === type;
    return shapes.read(type, isWritten && host.isExpressionWithTypeArguments(heritage) ? heritage : undefined);
  };
  const coveringBases = ancestors.flatMap(({ type, info: base }) =>
    base && covers(base) ? [{ type, info: base, shape: readBase(type) }] : [],
  );
  const covered = new Set(
    coveringBases.flatMap(({ type }) => classes.fieldsOf(type).flatMap((field) => field.declarations ?? [])),
  );

  const fields = classes
    .fieldsOf(info.type)
    .filter((symbol) => !symbol.declarations?.some((node) => covered.has(node)) && !isNativeAttribute(reading, symbol))
    .map((symbol): Field => {
      const isOwn = classes.isDeclaredIn(info, symbol);
      const name = nameNodeOf(compiler, symbol);
      const isWrittenHere = name !== undefined && host.findAncestor(name, host.isClassLike) === info.node;
      const member = shapes.readField(symbol);
      return {
        name: member.name,
        keyKind: member.keyKind,
        shape: member.shape,
        symbol,
        isOwn,
        location: isWrittenHere ? name : heritage,
        keyExpression: isWrittenHere && host.isComputedPropertyName(name) ? name.expression : undefined,
      };
    });

  const builtins = ancestors.filter(({ type }) => builtinKindOf(compiler, type) !== undefined);
  const storage = builtins.map(({ type }) => readBase(type));
  for (const { type, keyType, declaration } of checker.getIndexInfosOfType(info.type)) {
    if (declaration === undefined || declaration.getSourceFile().isDeclarationFile) continue;
    const index = keyType.flags & host.TypeFlags.ESSymbolLike ? "symbolIndex" : "stringIndex";
    const named = fields.map((field) => ({ ...field, shape: { kind: "ignored" } as const }));
    storage.push({ kind: "record", members: named, [index]: shapes.read(type, declaration.type) });
  }
  return { fields, storage, coveringBases };
}

/** The `extends` clause, or failing that the class's name. */
export function heritageOf({ compiler }: Reading, { node }: ClassInfo): ts.Node {
  const clause = node.heritageClauses?.find(({ token }) => token === compiler.ts.SyntaxKind.ExtendsKeyword);
  return clause?.types[0] ?? node.name ?? node;
}

/** The platform declares its getters as properties. Those of its errors are real fields, and `cause` holds anything. */
function isNativeAttribute({ compiler }: Reading, field: ts.Symbol): boolean {
  const owner = field.declarations?.[0]?.parent;
  const isOfError =
    owner !== undefined && compiler.ts.isInterfaceDeclaration(owner) && owner.name.text.endsWith("Error");
  return !isOfError && isPlatformSymbol(compiler, field);
}

/** Whether a base's visitor reports a field of this name already. */
export function isRedeclared(
  { classes, shapes, facts }: Reading,
  { coveringBases }: ClassContents,
  field: Field,
): boolean {
  return coveringBases.some(({ type }) => {
    const original = classes.fieldsOf(type).find(({ escapedName }) => escapedName === field.symbol.escapedName);
    return original !== undefined && facts.needsVisitAsDeclared(shapes.readField(original).shape);
  });
}
