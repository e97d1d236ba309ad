import type ts from "typescript";
import { unwrap } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import type { Container } from "./forms.js";

export type Gives = "keys" | "values" | "entries";

/** A packed container that a loop or a spread goes through, as it is or by one of its methods. */
export interface Iterated {
  readonly view: ts.Node;
  readonly container: Container;
  readonly gives: Gives;
  readonly isByMethod: boolean;
}

export function iteratedAt(context: Context, expression: ts.Expression): Iterated | undefined {
  const { host, forms } = context;
  const iterable = unwrap(host, expression);
  const method = methodOf(context, iterable);
  const view = method ? unwrap(host, method.expression) : iterable;
  const container = forms.containerAt(view);
  if (container === undefined) return undefined;
  const gives = (method?.name.text as Gives | undefined) ?? (container.kind === "map" ? "entries" : "values");
  return { view, container, gives, isByMethod: method !== undefined };
}

function methodOf({ host }: Context, iterable: ts.Node): ts.PropertyAccessExpression | undefined {
  if (!host.isCallExpression(iterable) || iterable.arguments.length > 0 || host.isOptionalChain(iterable))
    return undefined;
  const callee = iterable.expression;
  return host.isPropertyAccessExpression(callee) && /^(keys|values|entries)$/.test(callee.name.text)
    ? callee
    : undefined;
}
