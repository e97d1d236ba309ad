import type ts from "typescript";
import { accessOf, argumentPlace } from "../compiler/syntax.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import type { Context } from "./context.js";
import type { Operation, Writer } from "./operation.js";

// References to ordinary objects stay objects. But an interpreter tests and opens them at every step, which is more often than
// V8 will inline, so those two are written out. Each leaves the *target* in a variable: the object behind a valid reference, or
// undefined where the general path must be taken.

/** `Gc.is` of a value that is no hybrid. */
export function ordinaryTest(context: Context, node: ts.Node, value: ts.Node, type: ts.Node): Operation {
  return {
    node,
    inputs: [],
    looksBehind: value,
    isNeeded: () => true,
    write(w) {
      const { held, target, isKnown, steps } = startLooking(w, node, value);
      const isPrimitive = `typeof ${held} !== "object" || ${held} === null`;
      const kind = mayBeAnyObject(context, value) ? `${held} instanceof ${w.helper("OrdinaryRef")} && ${held}` : held;
      const object = w.shortcut(
        steps,
        isKnown ? `${target} !== void 0 || ${isPrimitive}` : `${isPrimitive} || ${kind}.${finding(w, held, target)}`,
        target,
        `${w.helper("targetOf")}(${held})`,
      );
      return `(${object} instanceof ${w.text(type)})`;
    },
  };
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
    looksBehind: variable,
    isNeeded: () => true,
    write(w) {
      const { held, target, isKnown, steps } = startLooking(w, node, variable);
      return w.shortcut(
        steps,
        isKnown ? `${target} !== void 0` : `${held}?.${finding(w, held, target)}`,
        target,
        `${held}.value`,
      );
    },
  };
}

/** The steps put the value in `held`, and clear the target unless an earlier operation has found it. */
function startLooking(
  w: Writer,
  node: ts.Node,
  value: ts.Node,
): { held: string; target: string; isKnown: boolean; steps: string[] } {
  const [held, { name: target, isKnown }] = [w.scratch("it"), w.targetAt(node)];
  return { held, target, isKnown, steps: [`${held} = ${w.text(value)}`, ...(isKnown ? [] : [`${target} = void 0`])] };
}

/**
 * The rest of a test that sets the target. V8 compiles `instanceof` to a loop, and this read of `constructor` to one comparison.
 * It also leaves out the subclass whose target may be uninitialised.
 */
function finding(w: Writer, held: string, target: string): string {
  const isValid = `${held}.epoch >= ${held}.placement.arena.epoch`;
  return `constructor === ${w.helper("OrdinaryRef")} && ${isValid} && (${target} = ${held}.target) !== void 0`;
}

/** Reading a member of objects of many classes is slow, and a proxy would notice it. */
function mayBeAnyObject({ reading: { kinds, api, compiler } }: Context, value: ts.Node): boolean {
  return kinds
    .concreteParts(kinds.typeOf(value))
    .some((part) => !primitiveShapeOf(compiler, part) && api.nameOf(part.getSymbol()) !== "Gc");
}
