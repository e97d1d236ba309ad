import type ts from "typescript";
import { block, indent, quote } from "../code/code.js";
import { armsOf } from "../compiler/compiler.js";
import { isStatic } from "../compiler/syntax.js";
import { contentsOf, type Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import type { FileWriter } from "./file-writer.js";

/** Whether only its constructor can make an instance whole. */
export function hasHiddenMembers({ compiler: { ts: host } }: Reading, { node }: ClassInfo): boolean {
  return node.members.some(
    (member) =>
      !isStatic(host, member) &&
      ((member.name !== undefined && host.isPrivateIdentifier(member.name)) ||
        host.isAutoAccessorPropertyDeclaration(member)),
  );
}

/**
 * Tells snapshots of an ordinary class's name and fields. A program that takes none has no such methods. A library cannot
 * know, and has them except for empty classes whose instances reflection sees whole.
 */
export function writeDeclarationMethod(reading: Reading, file: FileWriter, info: ClassInfo): string | undefined {
  if (!reading.takesSnapshots && !reading.isLibrary) return undefined;
  const { ts: host } = reading.compiler;
  const isInSource = ({ symbol }: Field): boolean =>
    symbol.declarations?.[0]?.getSourceFile().isDeclarationFile === false;
  const fields = contentsOf(reading, info, (base) => base.tracing !== "plain").fields.filter(
    (field) => isInSource(field) && (field.keyKind === "string" || (field.keyKind === "private" && field.isOwn)),
  );
  const isSeenWhole =
    !fields.some(isIgnored) && !hasHiddenMembers(reading, info) && !info.node.getText().includes(".#");
  if (!reading.takesSnapshots && info.tracing === "empty" && isSeenWhole) return undefined;

  const hidden = fields.flatMap(({ name, keyKind, isOwn, symbol }) => {
    if (keyKind === "private")
      return [`[${quote(name)}, (self) => self.${name}, (self, value) => { self.${name} = value; }]`];
    return isOwn && symbol.declarations?.some(host.isAutoAccessorPropertyDeclaration) ? [`[${quote(name)}]`] : [];
  });
  const members = [
    `name: ${quote(info.name)},`,
    `fields: [${fields.map((field) => `[${quote(field.name)}, ${quote(kindsOf(reading, field))}]`).join(", ")}],`,
    ...(hasHiddenMembers(reading, info) ? [`hidden: [${hidden.join(", ")}],`] : []),
  ];
  return block(`[${file.rt}.declaration]()`, [`return {\n${indent(members)}};`]);
}

function isIgnored({ shape }: Field): boolean {
  return shape.kind === "ignored" && shape.proved === undefined;
}

/**
 * Files keep this text for ever, and a class whose text differs has changed. So it goes only by what JavaScript itself can
 * tell apart, on which all versions of the compiler agree.
 */
function kindsOf(reading: Reading, field: Field): string {
  if (isIgnored(field)) return "ignored";
  const { ts: host, checker } = reading.compiler;
  const { TypeFlags } = host;
  const kinds: [ts.TypeFlags, string][] = [
    [TypeFlags.StringLike, "string"],
    [TypeFlags.NumberLike, "number"],
    [TypeFlags.BooleanLike, "boolean"],
    [TypeFlags.BigIntLike, "bigint"],
    [TypeFlags.ESSymbolLike, "symbol"],
    [TypeFlags.Null, "null"],
    [TypeFlags.VoidLike, "undefined"],
  ];
  const kindOf = (type: ts.Type): string => {
    const parts = type.isIntersection() ? type.types : [type];
    const primitive = kinds.find(([flag]) => parts.some(({ flags }) => flags & flag));
    if (primitive !== undefined) return primitive[1];
    if (parts.some((part) => reading.api.nameOf(part.getSymbol()) === "Gc")) return "ref";
    const isAnyValue = type.flags & TypeFlags.Object && checker.isTypeAssignableTo(checker.getNumberType(), type);
    return parts.every(({ flags }) => flags & (TypeFlags.Object | TypeFlags.NonPrimitive)) && !isAnyValue
      ? "object"
      : "any";
  };
  const all = new Set(armsOf(checker.getTypeOfSymbol(field.symbol)).map(kindOf));
  return all.has("any") ? "any" : [...all].sort().join("|");
}
