import type ts from "typescript";
import { armsOf, type Compiler, partsOf } from "../compiler/compiler.js";
import { isTrueType } from "../compiler/internals.js";
import type { PrimitiveShape, Width } from "../shapes/shape.js";

const WIDTHS: readonly Width[] = ["i8", "u8", "i16", "u16", "i32", "u32", "f32"];

/** The shape of a primitive, a literal or a branded primitive. Not for unions. */
export function primitiveShapeOf(compiler: Compiler, type: ts.Type): PrimitiveShape | undefined {
  for (const part of partsOf(type)) {
    const shape = unbrandedShapeOf(compiler, part);
    if (shape === undefined) continue;
    const width = part !== type && shape.type === "number" ? widthOf(compiler, type) : undefined;
    return width === undefined ? shape : { kind: "primitive", type: "number", width };
  }
  return undefined;
}

/** Whether no value of the type is an object. */
export function isPrimitiveType(compiler: Compiler, type: ts.Type): boolean {
  return armsOf(type).every((arm) => primitiveShapeOf(compiler, arm) !== undefined);
}

function unbrandedShapeOf({ ts: host }: Compiler, type: ts.Type): PrimitiveShape | undefined {
  const { TypeFlags } = host;
  const { flags } = type;
  const kind = "primitive";
  const isEnumMember = (flags & TypeFlags.EnumLike) !== 0;
  if (type.isStringLiteral()) return { kind, type: "string", literal: type.value };
  if (type.isNumberLiteral()) return { kind, type: "number", literal: type.value, isEnumMember };
  if (flags & TypeFlags.BooleanLiteral) return { kind, type: "boolean", literal: isTrueType(type) };
  if (flags & TypeFlags.StringLike) return { kind, type: "string" };
  if (flags & TypeFlags.NumberLike) return { kind, type: "number", isEnumMember };
  if (flags & TypeFlags.BigIntLike) return { kind, type: "bigint" };
  if (flags & TypeFlags.ESSymbolLike) return { kind, type: "symbol" };
  if (flags & TypeFlags.Null) return { kind, type: "null" };
  if (flags & (TypeFlags.Undefined | TypeFlags.Void)) return { kind, type: "undefined" };
  return flags & TypeFlags.Never ? { kind, type: "never" } : undefined;
}

function widthOf({ checker }: Compiler, type: ts.Type): Width | undefined {
  const brand = checker.getPropertyOfType(type, "__width");
  const names = brand ? armsOf(checker.getTypeOfSymbol(brand)) : [];
  return WIDTHS.find((width) => names.some((name) => name.isStringLiteral() && name.value === width));
}
