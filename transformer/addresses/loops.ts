import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { outputsOf } from "./accesses.js";
import { siteOf, tableOf } from "./containers.js";
import type { Context } from "./context.js";
import type { Container } from "./forms.js";
import { type Gives, iteratedAt } from "./iterated.js";
import type { Operation, Writer } from "./operation.js";
import { probe } from "./shortcuts.js";

// `for...of` over a packed container, or over its `keys()`, `values()` or `entries()`. A cursor takes the view's place.

export function loopOperation(context: Context, node: ts.ForOfStatement): Operation | undefined {
  const iterated = node.awaitModifier ? undefined : iteratedAt(context, node.expression);
  if (iterated === undefined) return undefined;
  const { view, container, gives } = iterated;
  if (gives === "keys" && container.kind !== "map") return undefined;
  const receiver =
    gives === "values" ? node.initializer : gives === "entries" ? valueBindingOf(context, node) : undefined;
  const outputs = receiver ? outputsOf(receiver, container.slots.at(-1)) : [];
  return {
    node,
    inputs: [{ operand: view, form: "view", limit: node }],
    outputs,
    givesNew: true,
    unless: node,
    traverses: gives === "values" && container.kind !== "map" ? view : undefined,
    boxesItself: true,
    isNeeded: () => true,
    write: (w) =>
      void w.wrap(view, cursorText(w, container, view, gives, receiver === undefined || !w.isHybrid(receiver))),
  };
}

function cursorText(w: Writer, container: Container, view: ts.Node, gives: Gives, givesObjects: boolean): string {
  const site = siteOf(w, container);
  if (gives === "keys") return `${site}.keys(${SELF})`;
  if (container.kind === "map" || gives === "entries") return `${site}.${gives}(${SELF}, ${givesObjects})`;
  if (w.isFramed(view)) return `${site}.eachWaiting(${SELF}, ${givesObjects})`;
  if (givesObjects && container.slots[0]?.name === "ref") return `${site}.eachBoxed(${SELF})`;
  const { steps, test, address, hybrid } = probe(w, view, tableOf(container), SELF);
  return w.shortcut(steps, test, `new ${site}.Cursor(${address})`, `${site}.each(${hybrid})`);
}

/** The `value` of `const [key, value]`, if nothing else can see that element. */
function valueBindingOf({ host }: Context, { initializer }: ts.ForOfStatement): ts.BindingElement | undefined {
  const pattern = host.isVariableDeclarationList(initializer) ? initializer.declarations[0]?.name : undefined;
  const element = pattern && host.isArrayBindingPattern(pattern) ? pattern.elements[1] : undefined;
  const isPlain = element && host.isBindingElement(element) && !element.dotDotDotToken && !element.initializer;
  return isPlain && host.isIdentifier(element.name) ? element : undefined;
}
