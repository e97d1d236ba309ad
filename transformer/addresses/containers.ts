import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { isWritten, unwrap } from "../compiler/syntax.js";
import { inputsOf, outputsOf } from "./accesses.js";
import type { Context } from "./context.js";
import type { Container } from "./forms.js";
import type { Operation, Writer } from "./operation.js";

// The operations on packed arrays, vectors and maps.

/** By method: for each argument and then for the result, which of the container's slots it is of, if any. */
type Signatures = Readonly<Record<string, readonly (number | undefined)[] | undefined>>;

const NONE = undefined;
const OF_ARRAY: Signatures = { get: [NONE, 0], set: [NONE, 0, NONE] };
const SIGNATURES: Readonly<Record<Container["kind"], Signatures>> = {
  array: OF_ARRAY,
  vec: { ...OF_ARRAY, push: [0, NONE], pop: [0] },
  map: { get: [0, 1], has: [0, NONE], set: [0, 1, NONE], delete: [0, NONE] },
};

function siteOf(w: Writer, { kind, slots }: Container): string {
  const maker = kind === "map" ? "map" : "list";
  const stem = `${slots.map(({ name }) => name).join("To")}${kind === "map" ? "Map" : "List"}`;
  return w.site(stem, `${w.bare}.${maker}(${slots.map((slot) => w.slot(slot)).join(", ")})`);
}

export function countOperation({ host, forms }: Context, node: ts.PropertyAccessExpression): Operation | undefined {
  const { text } = node.name;
  const view = unwrap(host, node.expression);
  const container =
    (text === "length" || text === "size") && !isWritten(host, node) ? forms.containerAt(view) : undefined;
  if (container === undefined || (text === "size") !== (container.kind === "map")) return undefined;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    write: (w) => `${siteOf(w, container)}.${text}(${w.view(view)})`,
  };
}

export function containerCall(
  { host, forms }: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
): Operation | undefined {
  const name = callee.name.text;
  const view = unwrap(host, callee.expression);
  const container = forms.containerAt(view);
  const signature = container && Object.hasOwn(SIGNATURES[container.kind], name) && SIGNATURES[container.kind][name];
  if (!container || !signature || signature.length !== node.arguments.length + 1) return undefined;
  // A map's `set` gives the view.
  if (container.kind === "map" && name === "set" && !host.isExpressionStatement(node.parent)) return undefined;
  const slots = signature.map((index) => (index === undefined ? undefined : container.slots[index]));
  const args = node.arguments.map((each) => unwrap(host, each));
  return {
    node,
    inputs: [{ operand: view, form: "view" }, ...args.flatMap((each, index) => inputsOf(each, slots[index]))],
    outputs: outputsOf(node, slots.at(-1)),
    write: (w) => `${siteOf(w, container)}.${name}(${[w.view(view), ...args.map((each) => w.text(each))].join(", ")})`,
  };
}

export function loopOperation({ host, forms }: Context, node: ts.ForOfStatement): Operation | undefined {
  const view = unwrap(host, node.expression);
  const container = node.awaitModifier ? undefined : forms.containerAt(view);
  if (container === undefined || container.kind === "map") return undefined;
  const outputs = outputsOf(node.initializer, container.slots[0]);
  return {
    node,
    inputs: [{ operand: view, form: "view", limit: node }],
    outputs,
    unless: node,
    boxesItself: true,
    isNeeded: () => true,
    write(w) {
      const method = outputs.length > 0 && !w.isHybrid(node.initializer) ? "eachBoxed" : "each";
      return void w.wrap(view, `${siteOf(w, container)}.${method}(${SELF})`);
    },
  };
}

export function spreadOperation({ host, forms }: Context, node: ts.SpreadElement): Operation | undefined {
  const view = unwrap(host, node.expression);
  const container = isWritten(host, node) ? undefined : forms.containerAt(view);
  if (container === undefined || container.kind === "map") return undefined;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    write: (w) => void w.wrap(view, `${siteOf(w, container)}.items(${SELF})`),
  };
}
