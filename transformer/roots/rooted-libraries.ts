import type ts from "typescript";
import type { Call, Callee } from "../effects/callees.js";
import { CONVERSIONS } from "../effects/habits.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Refusal } from "./conduct.js";
import type { FileContext } from "./context.js";

// A library's inserted roots go by its own types, and know nothing of its user's.

/** Each argument, with its parameter's type as the library knows it. */
type Parameters = readonly (readonly [Operand, ts.Type])[];

export function declaredParametersOf({ reading }: FileContext, { node, args }: CallStep): Parameters {
  const { ts: host, checker } = reading.compiler;
  const declaration = checker.getResolvedSignature(node as Call)?.declaration;
  const written =
    declaration && !host.isJSDocSignature(declaration) && checker.getSignatureFromDeclaration(declaration);
  return written ? args.map((argument, index) => [argument, written.getTypeParameterAtPosition(index)]) : [];
}

/** The arguments that the library takes to hold nothing, though a subtype may. */
export function unsuspected({ reading: { shapes, facts } }: FileContext, parameters: Parameters): Operand[] {
  return parameters.filter(([, type]) => !facts.canHoldReferences(shapes.read(type))).map(([argument]) => argument);
}

/** Refuses a member that collects, and that the library would run with what it takes for a read or a call of a built-in. */
export function refuseImplicitCode(context: FileContext, parameters: Parameters, { name }: Callee): Refusal[] {
  const { compiler, kinds } = context.reading;
  const { ts: host } = compiler;
  const { Any, Unknown, NonPrimitive } = host.TypeFlags;
  const isImplicit = (member: ts.Symbol, type: ts.Type): boolean => {
    const wanted = type.getNonNullableType();
    const declared = wanted.getProperties().find(({ name }) => name === member.name);
    if (member.flags & host.SymbolFlags.Accessor) return declared !== undefined;
    if (CONVERSIONS.includes(member.name))
      return declared !== undefined || (type.flags & (Any | Unknown | NonPrimitive)) !== 0;
    return isPlatformSymbol(compiler, declared) && /(Array|Map|Set)$/.test(wanted.getSymbol()?.name ?? "");
  };
  const collects = ({ declarations = [] }: ts.Symbol): boolean =>
    declarations.some((each) => !each.getSourceFile().isDeclarationFile && context.isSeenToCollect(each));
  return parameters.flatMap(([node, type]) => {
    const members = kinds.concreteParts(kinds.typeOf(node)).flatMap((part) => part.getProperties());
    const member = members.find((each) => isImplicit(each, type) && collects(each));
    if (member === undefined) return [];
    return {
      node,
      message: `Cannot root what '${name}' holds while this object's '${member.name}' collects: its library does not expect that to run your code.`,
      fix: `Move the collection out of '${member.name}'.`,
    };
  });
}
