import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { isPlainAssignment, unwrap, wrapped } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Form } from "./forms.js";
import type { Input, Operation } from "./operation.js";
import { listIndexedBy } from "./work-lists.js";

/**
 * The statement `[a, b] = [b, a]`. Hybrids pass through its array as they are, on their way to variables or to the elements of
 * one work list. Any other target gets an object.
 */
export function swapOperation(context: Context, pattern: ts.ArrayLiteralExpression): Operation | undefined {
  const { host, forms } = context;
  const { parent } = pattern;
  if (!isPlainAssignment(host, parent) || parent.left !== pattern) return undefined;
  const values = unwrap(host, parent.right);
  const isStatement = host.isExpressionStatement(wrapped(host, parent).parent);
  if (!isStatement || !host.isArrayLiteralExpression(values) || values.elements.length !== pattern.elements.length)
    return undefined;
  if (values.elements.some((each) => host.isSpreadElement(each) || host.isOmittedExpression(each))) return undefined;

  const inputs: Input[] = [];
  const outputs: [ts.Node, Form][] = [];
  const indexes: ts.Node[] = [];
  let list: ts.Node | undefined;
  for (const [at, target] of pattern.elements.entries()) {
    const operand = unwrap(host, values.elements[at] as ts.Expression);
    const form = host.isIdentifier(target) ? forms.at(target) : undefined;
    if (form !== undefined) {
      inputs.push({ operand, form, limit: target });
      outputs.push([target, form]);
    } else if (host.isElementAccessExpression(target)) {
      const own = listIndexedBy(context, target);
      if (own === undefined || own !== (list ??= own)) continue;
      inputs.push(
        { operand: unwrap(host, target.expression), form: "list" },
        { operand, form: "reference", limit: own },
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
