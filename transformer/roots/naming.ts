import type ts from "typescript";
import { isPlainName, quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { isAccess, isFunctionValue, isPath, isPlainAssignment, unwrap, wrapped } from "../compiler/syntax.js";
import type { FileContext } from "./context.js";

/** Puts a template round an expression. A function that takes its name from where it stands is given that name first. */
export function wrapExpression(context: FileContext, written: ts.Node, layer: Layer, template: string): void {
  const { edits, reading } = context;
  const { ts: host } = reading.compiler;
  const node = unwrap(host, written as ts.Expression);
  const isAnonymous = (isFunctionValue(host, node) || host.isClassExpression(node)) && node.name === undefined;
  const key = isAnonymous && !edits.expressions.has(node) ? inferredKeyOf(context, node) : undefined;
  if (key !== undefined) edits.expressions.add(node, Layer.Name, namedAs(key, SELF));
  edits.expressions.add(node, layer, template);
}

/** An expression for `value` with the name that the expression `key` gives. V8 makes no object for it once it is hot. */
export function namedAs(key: string, value: string): string {
  const name = /^"([^"\\]*)"$/.exec(key)?.[1];
  return name !== undefined && isPlainName(name) && name !== "__proto__"
    ? `{ ${name}: ${value} }.${name}`
    : `{ [${key}]: ${value} }[${key}]`;
}

/** An expression for a member's key that can be evaluated again. Undefined for a key that may have effects. */
export function keyOf({ edits, reading }: FileContext, name: ts.Node): string | undefined {
  const { ts: host } = reading.compiler;
  if (!host.isComputedPropertyName(name)) return quote((name as ts.Identifier).text);
  const key = unwrap(host, name.expression);
  const isConstant = !isAccess(host, key) || reading.kinds.typeOf(key).flags & host.TypeFlags.Unit;
  return isPath(host, key) && isConstant ? edits.placeholderFor(key) : undefined;
}

function inferredKeyOf(context: FileContext, value: ts.Node): string | undefined {
  const { ts: host } = context.reading.compiler;
  const outer = wrapped(host, value);
  const { parent } = outer;
  if (host.isExportAssignment(parent)) return parent.isExportEquals ? undefined : quote("default");
  if (isPlainAssignment(host, parent)) return host.isIdentifier(parent.left) ? quote(parent.left.text) : undefined;
  const { name, initializer, objectAssignmentInitializer } = parent as Partial<
    ts.PropertyDeclaration & ts.ShorthandPropertyAssignment
  >;
  if (name === undefined || (initializer ?? objectAssignmentInitializer) !== outer || "elements" in name)
    return undefined;
  return keyOf(context, name) ?? context.computedKeys.get(name);
}
