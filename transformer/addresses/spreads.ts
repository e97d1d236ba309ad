import type ts from "typescript";
import { quote } from "../code/code.js";
import { SELF } from "../code/edits.js";
import { accessOf, isWritten } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { siteOf } from "./containers.js";
import type { Context } from "./context.js";
import { iteratedAt } from "./iterated.js";
import type { Operation } from "./operation.js";
import { listTaking } from "./work-lists.js";

// A spread of a container, or `Array.from`, is given an array, which it copies many times as quickly as it goes through an iterator.

export function arrayFromOperation(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host, reading } = context;
  const [argument, other] = node.arguments;
  const method = accessOf(host, node.expression);
  if (!argument || other || method?.name !== "from" || host.isOptionalChain(node)) return undefined;
  const owner = reading.index.symbolAt(method.object);
  const isBuiltIn = owner?.name === "Array" && isPlatformSymbol(reading.compiler, owner);
  return isBuiltIn ? listing(context, node, argument, () => false) : undefined;
}

export function spreadOperation(context: Context, node: ts.SpreadElement): Operation | undefined {
  if (isWritten(context.host, node)) return undefined;
  const list = listTaking(context, node);
  return listing(context, node, node.expression, () => list !== undefined && !context.escapes.has(list));
}

function listing(
  context: Context,
  node: ts.Node,
  iterable: ts.Expression,
  takesHybrids: () => boolean,
): Operation | undefined {
  const iterated = iteratedAt(context, iterable);
  if (iterated === undefined) return undefined;
  const { view, container, gives, isByMethod } = iterated;
  const isMap = container.kind === "map";
  if (isByMethod && !isMap) return undefined;
  const call = (): string =>
    isMap
      ? `listed(${SELF}${isByMethod ? `, ${quote(gives)}` : ""})`
      : `${takesHybrids() ? "hybrids" : "items"}(${SELF})`;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    isNeeded: () => isMap || takesHybrids(),
    write: (w) => void w.wrap(view, `${siteOf(w, container)}.${call()}`),
  };
}
