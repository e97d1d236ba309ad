import type ts from "typescript";
import { accessOf, argumentPlace } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Operation, Writer } from "./operation.js";

// References to ordinary objects stay objects. But an interpreter tests and opens them at every step, which is more often than
// V8 will inline, so those two are written out.

/** The object behind a value that may be such a reference. For any other value it is what `general` gives. */
export function targetText(w: Writer, value: string, general: (held: string) => string): string {
  const held = w.scratch("it");
  const test = `${held} instanceof ${w.helper("OrdinaryRef")} && ${held}.epoch >= ${held}.placement.arena.epoch`;
  return w.shortcut([`${held} = ${value}`], test, `${held}.target`, general(held));
}

/** For `.value` of a variable that `Gc.is` tests. Other functions are left as they are written. */
export function openingOfTested(
  context: Context,
  node: ts.PropertyAccessExpression,
  variable: ts.Node,
): Operation | undefined {
  const { host, reading } = context;
  const declaration = host.isIdentifier(variable) ? reading.index.symbolAt(variable)?.valueDeclaration : undefined;
  if (declaration === undefined || host.isOptionalChain(node) || !reading.kinds.isRuntimeType(variable, "Gc"))
    return undefined;
  const isTested = (use: ts.Node): boolean => {
    const call = argumentPlace(host, use)?.call;
    const method = call && accessOf(host, call.expression);
    return method?.name === "is" && reading.api.nameOfValue(method.object) === "Gc";
  };
  if (!reading.index.referencesTo(declaration).some(isTested)) return undefined;
  return {
    node,
    inputs: [],
    isNeeded: () => true,
    write: (w) => targetText(w, w.text(variable), (held) => `${held}.value`),
  };
}
