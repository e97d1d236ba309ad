import type ts from "typescript";
import { unwrap } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { Context } from "./context.js";
import { fieldOf } from "./fields.js";
import type { Operation, Writer } from "./operation.js";

const HELPERS: Readonly<Record<string, string | undefined>> = {
  "===": "isEqual",
  "!==": "isEqual",
  "<": "isBefore",
  ">": "isAfter",
  "<=": "isAtMost",
  ">=": "isAtLeast",
};

/** Compares a field's string where it is stored. `steps` are those of the whole function. */
export function stringComparison(
  context: Context,
  node: ts.BinaryExpression,
  steps: readonly Step[],
): Operation | undefined {
  const { host, collecting } = context;
  const operator = node.operatorToken.getText();
  const helper = HELPERS[operator];
  if (helper === undefined) return undefined;
  const sides = [unwrap(host, node.left), unwrap(host, node.right)];
  const stored = sides.filter((side) => isStoredString(context, side));
  if (stored.length === 0 || collecting.within(node, steps)) return undefined;
  return {
    node,
    inputs: [],
    compares: stored,
    isNeeded: () => true,
    write(w) {
      if (!stored.some((side) => w.isFused(side))) return undefined;
      const operands = sides.map((side) => hybridText(context, w, side));
      const call = `${w.site(helper, `${w.bare}.comparisons.${helper}`)}(${operands.join(", ")})`;
      return operator === "!==" ? `(!${call})` : call;
    },
  };
}

/** Where a number is the address of a string. */
export function hybridText({ host }: Context, w: Writer, text: ts.Node): string {
  return w.isFused(text) || host.isStringLiteralLike(text) ? w.text(text) : `${w.helper("object")}(${w.text(text)})`;
}

export function isStoredString(context: Context, side: ts.Node): boolean {
  const { host, forms, reading } = context;
  if (!host.isPropertyAccessExpression(side) || host.isOptionalChain(side)) return false;
  const field = forms.at(unwrap(host, side.expression)) === "view" && fieldOf(context, reading.index.symbolAt(side));
  return !!field && field.slot.name === "string" && field.place !== undefined;
}
