import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { branchesOf, isPlainAssignment, unwrap, wrapped } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Form } from "./forms.js";
import type { Input, Operation } from "./operation.js";
import { listAt, listIndexedBy } from "./work-lists.js";

/**
 * The statement `[a, b] = [b, a]`, or a declaration such as `const [low, high] = isLess ? [a, b] : [b, a]`. Hybrids pass through
 * the array as they are, on their way to variables or to the elements of one work list, and so do whole work lists. Any other
 * target gets an object.
 */
export function swapOperation(
  context: Context,
  pattern: ts.ArrayLiteralExpression | ts.ArrayBindingPattern,
): Operation | undefined {
  const { host, forms } = context;
  const source = sourceOf(context, pattern);
  const isAlike = (values: ts.Expression): values is ts.ArrayLiteralExpression =>
    host.isArrayLiteralExpression(values) &&
    values.elements.length === pattern.elements.length &&
    !values.elements.some((each) => host.isSpreadElement(each) || host.isOmittedExpression(each));
  const arrays = source && branchesOf(host, source);
  if (!arrays?.every(isAlike)) return undefined;

  const inputs: Input[] = [];
  const outputs: [ts.Node, Form][] = [];
  const indexes: ts.Node[] = [];
  let list: ts.Node | undefined;
  for (const [at, target] of pattern.elements.entries()) {
    const operands = arrays.map(({ elements }) => unwrap(host, elements[at] as ts.Expression));
    const isPlain = host.isBindingElement(target) && !target.initializer && !target.dotDotDotToken;
    const name = isPlain ? target.name : target;
    const lists = [target, ...operands].map((each) => (host.isIdentifier(each) ? listAt(context, each) : undefined));
    const areLists = lists.every((each) => each !== undefined);
    const form = areLists ? "list" : host.isIdentifier(name) ? forms.at(name) : undefined;
    if (areLists) for (const each of lists) context.escapes.link(each, target);
    if (form !== undefined) {
      inputs.push(...operands.map((operand) => ({ operand, form, limit: target })));
      outputs.push([target, form]);
    } else if (host.isElementAccessExpression(target)) {
      const own = listIndexedBy(context, target);
      if (own === undefined || own !== (list ??= own)) continue;
      inputs.push(
        { operand: unwrap(host, target.expression), form: "list" },
        ...operands.map((operand): Input => ({ operand, form: "reference", limit: own })),
      );
      indexes.push(unwrap(host, target.argumentExpression));
    }
  }
  if (inputs.length === 0) return undefined;
  return {
    node: pattern,
    inputs,
    outputs,
    list,
    unless: pattern,
    boxesItself: true,
    write: (w) => void indexes.forEach((index) => w.wrap(index, `+(${SELF})`)),
  };
}

/** Undefined if the array is also the value of an expression. */
function sourceOf({ host }: Context, pattern: ts.Node): ts.Expression | undefined {
  const { parent } = pattern;
  if (host.isVariableDeclaration(parent) && parent.name === pattern)
    return parent.initializer && unwrap(host, parent.initializer);
  const isStatement =
    isPlainAssignment(host, parent) &&
    parent.left === pattern &&
    host.isExpressionStatement(wrapped(host, parent).parent);
  return isStatement ? unwrap(host, parent.right) : undefined;
}
