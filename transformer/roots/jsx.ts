import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { armsOf } from "../compiler/compiler.js";
import { wrapped } from "../compiler/syntax.js";
import { isFunctionType } from "../effects/callees.js";
import type { Operand, Step } from "../flow/graph.js";
import { isForeign } from "../reading/properties.js";
import type { Conduct } from "./conduct.js";
import type { FileContext } from "./context.js";

/** A framework keeps an element's props for as long as it pleases, and calls the component with them later. */
export function conductOfElement(
  { reading, rt }: FileContext,
  { node, inputs }: Step,
  holds: (operand: Operand) => boolean,
): Conduct | undefined {
  const { ts: host } = reading.compiler;
  const isElement = (each: ts.Node): boolean =>
    host.isJsxElement(each) || host.isJsxSelfClosingElement(each) || host.isJsxFragment(each);
  if (!isElement(node) || !armsOf(reading.kinds.typeOf(node)).some((arm) => isForeign(arm.getSymbol())))
    return undefined;
  // Other children are elements, each of which has seen to its own props.
  const isProp = (value: Operand): boolean => {
    const { parent } = wrapped(host, value);
    if (host.isJsxSpreadAttribute(parent)) return true;
    if (!host.isJsxExpression(parent) || isElement(value)) return false;
    const type = reading.kinds.typeOf(value);
    return host.isJsxAttribute(parent.parent) || isFunctionType(reading, type) || reading.kinds.holdsReferences(type);
  };
  const props = inputs.filter((input) => isProp(input) && holds(input));
  if (props.length === 0) return undefined;
  return { held: [], wrappers: new Map(props.map((prop) => [prop, `${rt()}.entrust(${SELF})`])) };
}
