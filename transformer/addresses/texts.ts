import type ts from "typescript";
import { isWritten, needsItsObject, unwrap } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import { hybridText, isStoredString } from "./comparisons.js";
import type { Context } from "./context.js";
import type { Operation, Writer } from "./operation.js";

// The operations that read a part of a field's string where it is stored.

/** By method: how many of its first arguments are strings, and the most arguments that it is rewritten with. */
const METHODS = new Map<string, readonly [texts: number, most: number]>([
  ["charCodeAt", [0, 1]],
  ["charAt", [0, 1]],
  ["startsWith", [1, 2]],
  ["endsWith", [1, 1]],
]);

/** `field[index]`. `steps` are those of the whole function. */
export function characterRead(
  context: Context,
  node: ts.ElementAccessExpression,
  steps: readonly Step[],
): Operation | undefined {
  const { host } = context;
  const [text, index] = [unwrap(host, node.expression), unwrap(host, node.argumentExpression)];
  if (host.isOptionalChain(node) || isWritten(host, node) || needsItsObject(host, node)) return undefined;
  return onTexts(context, node, [text], steps, (w) => `${siteOf(w, "element")}(${w.text(text)}, ${w.text(index)})`);
}

export function textCall(context: Context, node: ts.CallExpression, steps: readonly Step[]): Operation | undefined {
  const { host, callees } = context;
  const callee = unwrap(host, node.expression);
  if (!host.isPropertyAccessExpression(callee) || host.isOptionalChain(node)) return undefined;
  const name = callee.name.text;
  const [count = 0, most = 0] = METHODS.get(name) ?? [];
  const args = node.arguments.map((each) => unwrap(host, each));
  if (args.length === 0 || args.length > most || node.arguments.some(host.isSpreadElement)) return undefined;
  const { origin, owner } = callees.of(node);
  if (origin !== "language" || owner !== "String") return undefined;
  const receiver = unwrap(host, callee.expression);
  return onTexts(context, node, [receiver, ...args.slice(0, count)], steps, (w) => {
    const held = w.temporary();
    // An absent string throws before the arguments are evaluated.
    const start = `(${held} = ${hybridText(context, w, receiver)}) ?? ${held}.${name}`;
    const rest = args.map((each, index) => (index < count ? hybridText(context, w, each) : w.text(each)));
    return `${siteOf(w, name)}(${[start, ...rest].join(", ")})`;
  });
}

function onTexts(
  context: Context,
  node: ts.Node,
  texts: readonly ts.Node[],
  steps: readonly Step[],
  write: (w: Writer) => string,
): Operation | undefined {
  const stored = texts.filter((text) => isStoredString(context, text));
  if (stored.length === 0 || context.collecting.within(node, steps)) return undefined;
  return {
    node,
    inputs: [],
    compares: stored,
    isNeeded: () => true,
    write: (w) => (stored.some((text) => w.isFused(text)) ? write(w) : undefined),
  };
}

function siteOf(w: Writer, name: string): string {
  return w.site(name, `${w.bare}.texts.${name}`);
}
