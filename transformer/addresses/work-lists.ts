import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { isStoreStatement, isWritten, unitOf, unwrap, wrapped } from "../compiler/syntax.js";
import { slotFor } from "../shapes/slots.js";
import { elementTypesOf } from "../visitors/element-slots.js";
import type { Context } from "./context.js";
import type { Input, Operation, Writer } from "./operation.js";

// A work list is a JavaScript array of references that one function makes and keeps in its own variables. It holds hybrids
// if its every use is one of the operations here, nothing collects while it is in use, and no element comes out to be an object.

/** By method: from which argument on it is given elements, and what it gives. */
const METHODS: Readonly<Record<string, readonly [first: number, gives: "element" | "elements" | "count"] | undefined>> =
  {
    push: [0, "count"],
    unshift: [0, "count"],
    pop: [Infinity, "element"],
    shift: [Infinity, "element"],
    at: [Infinity, "element"],
    splice: [2, "elements"],
    reverse: [Infinity, "elements"],
  };

/** For `const list = [...]`, or the same with `let`. */
export function isWorkList(context: Context, declaration: ts.Node): declaration is ts.VariableDeclaration {
  const { host } = context;
  if (!host.isVariableDeclaration(declaration) || !host.isIdentifier(declaration.name)) return false;
  const literal = declaration.initializer && unwrap(host, declaration.initializer);
  const isScoped = (host.getCombinedNodeFlags(declaration) & host.NodeFlags.BlockScoped) !== 0;
  if (!isScoped || !literal || !host.isArrayLiteralExpression(literal)) return false;
  return isOfReferences(context, declaration) && canTake(context, literal.elements);
}

function isOfReferences({ forms, reading }: Context, list: ts.Node): boolean {
  const element = reading.kinds.typeOf(list).getNumberIndexType();
  return element !== undefined && forms.of(element) === "reference";
}

/** The work list that a spread gives its elements to. */
export function listTaking(context: Context, { parent }: ts.SpreadElement): ts.Node | undefined {
  const { host } = context;
  if (host.isArrayLiteralExpression(parent)) return listStartingAs(context, parent);
  const callee = host.isCallExpression(parent) ? unwrap(host, parent.expression) : undefined;
  return callee && host.isPropertyAccessExpression(callee) ? listAt(context, callee.expression) : undefined;
}

export function workListOperation(context: Context, node: ts.Node): Operation | undefined {
  const { host } = context;
  if (host.isOptionalChain(node)) return undefined;
  if (host.isArrayLiteralExpression(node)) {
    const list = listStartingAs(context, node);
    const outputs = list === node ? [[node, "list"] as const] : [];
    return list && { ...onList(node, list, elementInputs(context, node.elements, list)), outputs, startsList: true };
  }
  if (host.isCallExpression(node)) return methodCall(context, node) ?? arrayAllocation(context, node);
  if (host.isBinaryExpression(node)) return elementStore(context, node);
  if (host.isElementAccessExpression(node))
    return isWritten(host, node) ? undefined : elementAccess(context, node, node);
  const isLength = host.isPropertyAccessExpression(node) && node.name.text === "length";
  const isLoop = host.isForOfStatement(node) && node.awaitModifier === undefined;
  const list = isLength || isLoop ? listAt(context, node.expression) : undefined;
  if (list === undefined) return undefined;
  const operation = onList(node, list, [listInput(context, (node as ts.ForOfStatement).expression)]);
  return isLoop ? { ...operation, unless: node, outputs: [[node.initializer, "reference"]] } : operation;
}

/** An operation on a work list or a draft, which needs no text of its own. */
export function onList(node: ts.Node, list: ts.Node, inputs: readonly Input[]): Operation {
  return { node, inputs, list, unless: list, isNeeded: () => true, write: () => undefined };
}

/** For a member of a draft or of a tuple. What takes a string's address would take a number there for one. */
export function memberReadText(w: Writer, node: ts.Node): string | undefined {
  return w.isFused(node) ? `${w.helper("object")}(${SELF})` : undefined;
}

/** A literal that a loop goes through is a work list by itself. */
function listStartingAs(context: Context, literal: ts.ArrayLiteralExpression): ts.Node | undefined {
  const { host } = context;
  const outer = wrapped(host, literal);
  const { parent } = outer;
  if (!canTake(context, literal.elements)) return undefined;
  if (host.isForOfStatement(parent))
    return parent.expression === outer && !parent.awaitModifier && isOfReferences(context, literal)
      ? literal
      : undefined;
  if (isStoreStatement(host, parent)) return parent.right === outer ? listAt(context, parent.left) : undefined;
  const declaration = host.findAncestor(literal.parent, (outer) => !host.isExpression(outer));
  const isList = declaration && isWorkList(context, declaration);
  return isList && unwrap(host, declaration.initializer as ts.Expression) === literal ? declaration : undefined;
}

export function listAt(context: Context, written: ts.Expression): ts.Node | undefined {
  const { host, reading } = context;
  const name = unwrap(host, written);
  if (host.isArrayLiteralExpression(name))
    return host.isForOfStatement(wrapped(host, name).parent) ? listStartingAs(context, name) : undefined;
  const declaration = host.isIdentifier(name) ? reading.index.symbolAt(name)?.valueDeclaration : undefined;
  return declaration && isWorkList(context, declaration) && unitOf(host, declaration) === unitOf(host, name)
    ? declaration
    : undefined;
}

function listInput({ host }: Context, name: ts.Expression): Input {
  return { operand: unwrap(host, name), form: "list" };
}

/** Only a packed list is spread as hybrids. */
function canTake({ host, forms }: Context, elements: readonly ts.Expression[]): boolean {
  return elements.every((each) => {
    if (!host.isSpreadElement(each)) return !host.isOmittedExpression(each);
    const container = forms.containerAt(unwrap(host, each.expression));
    return container !== undefined && container.kind !== "map" && container.slots[0]?.name === "ref";
  });
}

function elementInputs({ host }: Context, elements: readonly ts.Expression[], limit?: ts.Node): Input[] {
  return elements.flatMap((each): Input[] =>
    host.isSpreadElement(each) ? [] : [{ operand: unwrap(host, each), form: "reference", limit }],
  );
}

function methodCall(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host } = context;
  const callee = unwrap(host, node.expression);
  if (!host.isPropertyAccessExpression(callee) || !Object.hasOwn(METHODS, callee.name.text)) return undefined;
  const [first, gives] = METHODS[callee.name.text] as NonNullable<(typeof METHODS)[string]>;
  const list = listAt(context, callee.expression);
  const elements = node.arguments.slice(first);
  if (list === undefined || !canTake(context, elements) || node.arguments.slice(0, first).some(host.isSpreadElement))
    return undefined;
  if (gives === "elements" && !host.isExpressionStatement(node.parent)) return undefined;
  const inputs = [listInput(context, callee.expression), ...elementInputs(context, elements, list)];
  const drains = callee.name.text === "pop" || callee.name.text === "shift";
  return { ...onList(node, list, inputs), outputs: gives === "element" ? [[node, "reference"]] : [], drains };
}

function elementStore(context: Context, node: ts.BinaryExpression): Operation | undefined {
  const { host } = context;
  const target = unwrap(host, node.left);
  if (!isStoreStatement(host, node)) return undefined;
  if (host.isElementAccessExpression(target)) return elementAccess(context, node, target, node.right);
  const isLength = host.isPropertyAccessExpression(target) && target.name.text === "length";
  const list = isLength ? listAt(context, target.expression) : undefined;
  return list && onList(node, list, [listInput(context, (target as ts.PropertyAccessExpression).expression)]);
}

/** For `list[number]`. */
export function listIndexedBy(context: Context, access: ts.ElementAccessExpression): ts.Node | undefined {
  const { host, reading } = context;
  const list = listAt(context, access.expression);
  const index = unwrap(host, access.argumentExpression);
  return list && reading.kinds.typeOf(index).flags & host.TypeFlags.NumberLike ? list : undefined;
}

function elementAccess(
  context: Context,
  node: ts.Node,
  access: ts.ElementAccessExpression,
  value?: ts.Expression,
): Operation | undefined {
  const { expression, argumentExpression } = access;
  const list = listIndexedBy(context, access);
  const index = unwrap(context.host, argumentExpression);
  if (list === undefined) return undefined;
  return {
    ...onList(node, list, [listInput(context, expression), ...elementInputs(context, value ? [value] : [], list)]),
    outputs: value ? [] : [[node, "reference"]],
    // Were the key "length" by some cast, a number would pass for an address.
    write: (w) => void w.wrap(index, `+(${SELF})`),
  };
}

/** `heap.allocArray`, of a work list or of a literal. */
function arrayAllocation(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host, reading } = context;
  const callee = unwrap(host, node.expression);
  if (!host.isPropertyAccessExpression(callee) || callee.name.text !== "allocArray" || node.arguments.length !== 1)
    return undefined;
  const declaration = reading.parameters.calleeOf(node);
  if (!declaration || !reading.api.declares(declaration) || !reading.hasStrictNullChecks) return undefined;
  const [element] = elementTypesOf(reading, node);
  if (element === undefined || slotFor(reading.shapes.read(element, node.typeArguments?.[0])).name !== "ref")
    return undefined;
  const items = unwrap(host, node.arguments[0] as ts.Expression);
  const common: Pick<Operation, "outputs" | "write" | "isNeeded"> = {
    outputs: [[node, "reference"]],
    isNeeded: () => true,
    write: (w) => `${w.helper("allocateHybrids")}(${w.text(unwrap(host, callee.expression))}, ${w.text(items)})`,
  };
  const list = listAt(context, items);
  if (list !== undefined)
    return { node, inputs: [listInput(context, items)], unless: list, list, givesCopy: true, ...common };
  const isPlain = host.isArrayLiteralExpression(items) && !items.elements.some(host.isSpreadElement);
  return isPlain && canTake(context, items.elements)
    ? { node, inputs: elementInputs(context, items.elements), ...common }
    : undefined;
}
