import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import { isUnseen, originOf } from "../effects/callees.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { FileContext } from "./context.js";

// Instances that code which roots nothing may keep. Each is a root for as long as JavaScript keeps it.

/** For each `new` of the program's. */
export function markConstruction({ reading, holders, handouts, edits, rt }: FileContext, call: ts.Node): void {
  if (!reading.compiler.ts.isNewExpression(call)) return;
  const type = reading.kinds.typeOf(call);
  if (isCalledByItsBase(reading, type) && holders.holds(type))
    edits.expressions.add(call, Layer.Adoption, `${rt()}.entrust(${SELF})`);
  else if (handouts.mayInclude(type)) edits.expressions.add(call, Layer.Adoption, `${rt()}.constructed(${SELF})`);
}

export function entrustIfMadeByLibrary(
  { handouts, edits, rt, nameFor }: FileContext,
  node: ts.ClassLikeDeclaration,
): void {
  if (handouts.has(node))
    edits.members.add(node, Layer.Adoption, `#${nameFor("entrusted")} = ${rt()}.constructing(this);`);
}

/**
 * Whether the type is a class that overrides a method of a library's or the platform's, as a stream does. That code may keep
 * an instance and call it at any time, unless it has a visitor to say so. One that the heap disposes has an end of its own.
 */
function isCalledByItsBase(reading: Reading, type: ts.Type): boolean {
  const { compiler, classes, promises } = reading;
  const info = classes.ofType(type);
  if (info === undefined || info.bases.length === 0 || (info.hasHooks && info.traits.size > 0)) return false;
  if (promises.isTracedByLineage(type)) return false;
  const foreign = classes
    .ancestorsOf(info)
    .filter((base) => base.type.getSymbol()?.declarations?.some((each) => isUnseen(reading, each)));
  const runsCode = (member: ts.Symbol): boolean =>
    (member.flags & compiler.ts.SymbolFlags.Accessor) !== 0 || isCallable(compiler.checker.getTypeOfSymbol(member));
  const overrides = (member: ts.Symbol): boolean =>
    member.declarations?.some((declaration) => originOf(reading, declaration) === "seen") === true &&
    foreign.some((base) => base.type.getProperty(member.name) !== undefined) &&
    runsCode(member);
  return foreign.length > 0 && type.getProperties().some(overrides);
}
