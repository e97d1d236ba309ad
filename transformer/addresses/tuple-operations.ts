import type ts from "typescript";
import {
  hasBody,
  isAccess,
  isDeclaredConst,
  isPattern,
  isWritten,
  needsItsObject,
  type Pattern,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { elementsOf, partOf, sourceOfPattern } from "../flow/patterns.js";
import { callOperation } from "./calls.js";
import type { Context } from "./context.js";
import type { Input, Operation } from "./operation.js";
import { entriesOf, tupleKeysOf, type Tuple, returnedBy } from "./tuples.js";
import { memberReadText, onList } from "./work-lists.js";

// The operations that make a tuple, and that take one apart. As a work list does, it holds hybrids if its every use is one of
// these. Otherwise its members are made objects as the call returns.

/** What has a tuple: the call itself, or a `const` that the call is the value of. */
interface Holder {
  readonly list: ts.Node;
  readonly tuple: Tuple;
}

export function tupleOperation(context: Context, node: ts.Node): Operation | undefined {
  const { host } = context;
  if (isAccess(host, node)) return memberRead(context, node);
  if (!isPattern(host, node)) return undefined;
  const source = sourceOfPattern(host, node);
  return source ? takingApart(context, node, unwrap(host, source)) : making(context, node);
}

/** For `const result = split(...)`. */
export function tupleDeclaredBy(context: Context, declaration: ts.Node | undefined): Tuple | undefined {
  const { host } = context;
  if (!declaration || !host.isVariableDeclaration(declaration) || !declaration.initializer) return undefined;
  const isNamed = host.isIdentifier(declaration.name) && isDeclaredConst(host, declaration);
  return isNamed ? tupleGivenBy(context, unwrap(host, declaration.initializer)) : undefined;
}

function tupleGivenBy(context: Context, call: ts.Node): Tuple | undefined {
  const { host, reading, forms } = context;
  const hasAny = host.isCallExpression(call) && tupleKeysOf(reading, forms, reading.kinds.typeOf(call)).length > 0;
  return hasAny ? callOperation(context, call)?.tuple : undefined;
}

function holderAt(context: Context, value: ts.Node): Holder | undefined {
  const { host, reading } = context;
  const declaration = host.isIdentifier(value) ? reading.index.symbolAt(value)?.valueDeclaration : undefined;
  const tuple = declaration ? tupleDeclaredBy(context, declaration) : tupleGivenBy(context, value);
  const list = declaration ?? value;
  return tuple && unitOf(host, list) === unitOf(host, value) ? { list, tuple } : undefined;
}

function making(context: Context, literal: ts.Node): Operation | undefined {
  const { host, routines } = context;
  const unit = unitOf(host, literal);
  if (!hasBody(host, unit) || host.isConstructorDeclaration(unit)) return undefined;
  const tuple = routines.of(unit)?.tuple;
  if (!tuple || !returnedBy(host, unit).includes(literal as ts.Expression)) return undefined;
  const entries = entriesOf(host, literal);
  const inputs = tuple.keys.flatMap((key): Input[] => {
    const value = entries?.get(key);
    return value ? [{ operand: unwrap(host, value), form: "reference", limit: tuple }] : [];
  });
  return {
    node: literal,
    inputs,
    tuple,
    unless: tuple,
    keepsInputs: true,
    isNeeded: () => true,
    write: () => undefined,
  };
}

function takingApart(context: Context, pattern: Pattern, source: ts.Node): Operation | undefined {
  const { host } = context;
  const holder = holderAt(context, source);
  // The value of an assignment is the whole result.
  const isWhole =
    host.isVariableDeclaration(pattern.parent) || host.isExpressionStatement(wrapped(host, pattern.parent).parent);
  if (holder === undefined || !isWhole) return undefined;
  const isNumbered = host.isArrayBindingPattern(pattern) || host.isArrayLiteralExpression(pattern);
  const outputs: [ts.Node, "reference"][] = [];
  for (const [index, element] of elementsOf(host, pattern).entries()) {
    const { key, target, fallback } = partOf(host, element);
    if (target === undefined) continue;
    const isRest = host.isSpreadElement(element) || (element as ts.BindingElement).dotDotDotToken !== undefined;
    const name = isNumbered ? String(index) : key && host.isIdentifier(key) ? key.text : undefined;
    if (name === undefined || isRest || fallback || !host.isIdentifier(target)) return undefined;
    if (holder.tuple.keys.includes(name)) outputs.push([element, "reference"]);
  }
  const operation = onList(pattern, holder.list, [{ operand: source, form: "list" }]);
  return { ...operation, unless: pattern, outputs, boxesItself: true };
}

function memberRead(context: Context, node: ts.AccessExpression): Operation | undefined {
  const { host } = context;
  const key = keyOf(context, node);
  if (key === undefined || host.isOptionalChain(node) || isWritten(host, node) || needsItsObject(host, node))
    return undefined;
  const object = unwrap(host, node.expression);
  const holder = holderAt(context, object);
  if (holder === undefined) return undefined;
  return {
    ...onList(node, holder.list, [{ operand: object, form: "list" }]),
    outputs: holder.tuple.keys.includes(key) ? [[node, "reference"]] : [],
    write: (w) => memberReadText(w, node),
  };
}

function keyOf({ host }: Context, node: ts.AccessExpression): string | undefined {
  if (host.isPropertyAccessExpression(node)) return node.name.text;
  return host.isNumericLiteral(node.argumentExpression) ? node.argumentExpression.text : undefined;
}
