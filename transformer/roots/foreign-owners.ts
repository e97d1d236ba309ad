import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import { argumentPlace, callOf, expressionOfName } from "../compiler/syntax.js";
import { isUnseen, originOf } from "../effects/callees.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { FileContext } from "./context.js";

// Instances that code which roots nothing may keep. Each is a root for as long as JavaScript keeps it.

export function entrustIfCalledByItsBase({ reading, holders, edits, rt }: FileContext, call: ts.Node): void {
  if (!reading.compiler.ts.isNewExpression(call)) return;
  const type = reading.kinds.typeOf(call);
  if (isCalledByItsBase(reading, type) && holders.holds(type))
    edits.expressions.add(call, Layer.Adoption, `${rt()}.entrust(${SELF})`);
}

/** For a class that the program hands to a library, as to a container of services, and never constructs itself. */
export function entrustIfMadeByLibrary(context: FileContext, node: ts.ClassLikeDeclaration): void {
  const { reading, holders, edits, rt } = context;
  const info = reading.libraryFiles.length > 0 ? reading.classes.ofNode(node) : undefined;
  if (info === undefined || info.traits.has("Packed") || !isHandedOut(context, node) || !holders.holds(info.type))
    return;
  const { ts: host } = reading.compiler;
  const isConstructed = (use: ts.Node): boolean =>
    host.isNewExpression(callOf(host, expressionOfName(host, use)) ?? use);
  if (!reading.classes.familyOf(info).some((each) => reading.index.referencesTo(each.node).some(isConstructed)))
    edits.members.add(node, Layer.Adoption, `#${context.nameFor("entrusted")} = ${rt()}.entrust(this);`);
}

function isHandedOut({ reading, callees }: FileContext, node: ts.ClassLikeDeclaration): boolean {
  const { ts: host } = reading.compiler;
  const isLibrarys = ({ expression }: ts.Decorator): boolean => {
    const name = host.isCallExpression(expression) ? expression.expression : expression;
    const declaration = reading.index.symbolAt(name)?.valueDeclaration;
    return declaration !== undefined && originOf(reading, declaration) === "library";
  };
  const isPartOfLiteral = ({ parent }: ts.Node): boolean =>
    host.isArrayLiteralExpression(parent) ||
    host.isObjectLiteralExpression(parent) ||
    host.isObjectLiteralElement(parent);
  const isArgument = (use: ts.Node): boolean => {
    const whole = host.findAncestor(expressionOfName(host, use), (each) => !isPartOfLiteral(each));
    const call = whole && argumentPlace(host, whole)?.call;
    return call !== undefined && callees.of(call).origin === "library";
  };
  return host.getDecorators(node)?.some(isLibrarys) === true || reading.index.referencesTo(node).some(isArgument);
}

/**
 * Whether the type is a class that overrides a method of a library's or the platform's, as a stream does. That code may keep
 * an instance and call it at any time, unless it has a visitor to say so. One that the heap disposes has an end of its own.
 */
function isCalledByItsBase(reading: Reading, type: ts.Type): boolean {
  const { compiler, classes, mortals, promises } = reading;
  const info = classes.ofType(type);
  if (info === undefined || info.bases.length === 0 || (info.hasHooks && info.traits.size > 0)) return false;
  if (mortals.lineageOf(type).some((symbol) => promises.isTraced(symbol))) return false;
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
