import type ts from "typescript";
import { armsOf } from "../compiler/compiler.js";
import { branchesOf, unwrap } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Shape } from "../shapes/shape.js";

// The heap must run no getter when it estimates a record, and asking of each member whether it is one costs several times what
// reading it does. So an allocation says when there can be none.

/**
 * A literal has just been made, and has no symbol among its keys. A record may also turn out to have hooks or a class. A number
 * counts the members of a literal that need no reading at all, since none can be large.
 */
export type DataForm = number | "literal" | "record";

const GETTER_MAKERS = ["defineProperty", "defineProperties", "__defineGetter__", "Proxy"];

/** `arms` are those of the value's shape that are no primitives. */
export function dataFormOf(reading: Reading, value: ts.Expression, arms: readonly Shape[]): DataForm | undefined {
  const { ts: host } = reading.compiler;
  const forms = branchesOf(host, unwrap(host, value)).map((branch) => formOfBranch(reading, branch, arms));
  if (forms.includes(undefined)) return undefined;
  if (forms.every((form) => form === forms[0])) return forms[0];
  return forms.includes("record") ? "record" : "literal";
}

function formOfBranch(reading: Reading, written: ts.Expression, arms: readonly Shape[]): DataForm | undefined {
  const { ts: host } = reading.compiler;
  if (host.isArrayLiteralExpression(written)) return "literal";
  if (host.isObjectLiteralExpression(written)) {
    if (written.properties.some((member) => host.isAccessor(member) || hasOddKey(reading, member))) return undefined;
    if (written.properties.some(host.isSpreadAssignment)) return "record";
    return written.properties.every((member) => isSmall(reading, member)) ? written.properties.length : "literal";
  }
  // A table may be large, and be allocated again and again. The general way measures that once.
  const isSmallRecord = (arm: Shape): boolean => arm.kind === "record" && !arm.stringIndex && !arm.symbolIndex;
  return arms.every(isSmallRecord) && !mayHaveOwnGetters(reading) ? "record" : undefined;
}

/** A string of a literal type is most likely the program's own text, which all who hold it share. */
function isSmall({ compiler: { ts: host }, kinds, api }: Reading, member: ts.ObjectLiteralElementLike): boolean {
  const { NumberLike, BooleanLike, StringLiteral, Null, Undefined } = host.TypeFlags;
  const value = host.isPropertyAssignment(member)
    ? member.initializer
    : (member as ts.ShorthandPropertyAssignment).name;
  return armsOf(kinds.typeOf(value)).every(
    (arm) =>
      (arm.flags & (NumberLike | BooleanLike | StringLiteral | Null | Undefined)) !== 0 ||
      api.nameOf(arm.getSymbol()) === "Gc",
  );
}

function hasOddKey({ compiler: { ts: host } }: Reading, { name }: ts.ObjectLiteralElementLike): boolean {
  return name !== undefined && (host.isComputedPropertyName(name) || name.text === "__proto__");
}

function mayHaveOwnGetters({ compiler, index, isLibrary }: Reading): boolean {
  if (isLibrary || index.literalAccessors.some(compiler.ts.isGetAccessor)) return true;
  return GETTER_MAKERS.some((name) => index.named(name).length > 0);
}
