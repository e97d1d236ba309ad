import type ts from "typescript";
import { isWritten, unwrap } from "../compiler/syntax.js";
import type { SlotPlan } from "../shapes/slots.js";
import { inputsOf, outputsOf } from "./accesses.js";
import type { Context } from "./context.js";
import type { Absences, Container } from "./forms.js";
import type { Operation, Table, Writer } from "./operation.js";
import { wordAt } from "./raw-slots.js";
import { isNumber, loading, probe, probeHeld, rereading, storing } from "./shortcuts.js";

// The operations on packed arrays, vectors and maps.

/** By method: for each argument and then for the result, which of the container's slots it is of, if any. */
type Signatures = Readonly<Record<string, readonly (number | undefined)[] | undefined>>;

const NONE = undefined;
const OF_ELEMENT: Signatures = { get: [NONE, 0], set: [NONE, 0, NONE] };
const OF_LIST: Signatures = {
  ...OF_ELEMENT,
  at: [NONE, 0],
  indexOf: [0, NONE],
  includes: [0, NONE],
  forEach: [NONE, NONE],
  sort: [NONE, NONE],
};
const SIGNATURES: Readonly<Record<Container["kind"], Signatures>> = {
  array: OF_LIST,
  vec: { ...OF_LIST, push: [0, NONE], pop: [0], remove: [NONE, NONE, NONE], replace: [NONE, NONE, 0, NONE] },
  map: { get: [0, 1], has: [0, NONE], set: [0, 1, NONE], delete: [0, NONE], forEach: [NONE, NONE] },
};

export function siteOf(w: Writer, { kind, slots }: Container): string {
  const maker = kind === "map" ? "map" : "list";
  const stem = `${slots.map(({ name }) => name).join("To")}${kind === "map" ? "Map" : "List"}`;
  return w.site(stem, `${w.bare}.${maker}(${slots.map((slot) => w.slot(slot)).join(", ")})`);
}

/** Where the runtime has these in a list, in bytes. */
const [LENGTH, ELEMENTS, FIRST] = [4, 8, 8];

export function tableOf({ kind, slots }: Container): Table {
  const slot = slots[0] as SlotPlan;
  const maker = kind === "vec" ? "Vec" : "Array";
  return (w) => w.site(`is${maker}Of_${slot.name}`, `${w.bare}.is${maker}(${w.slot(slot)})`);
}

function probesOf(container: Container, view: ts.Node): Operation["probes"] {
  return container.kind === "map" ? [] : [{ view, table: tableOf(container) }];
}

function lengthText(w: Writer, container: Container, view: ts.Node): string {
  const { steps, test, address, hybrid } = probe(w, view, tableOf(container), w.text(view));
  return w.shortcut(steps, test, wordAt(w, { address, offset: LENGTH }), `${siteOf(w, container)}.length(${hybrid})`);
}

/** For a list's `get` or `set`. */
function elementText(
  w: Writer,
  container: Container,
  view: ts.Node,
  args: readonly ts.Node[],
  absences: Absences,
): string {
  const names = [view, ...args].map((_, index) => (index < args.length ? w.temporary() : w.scratch("it")));
  const steps = [view, ...args].map((operand, index) => `${names[index]} = ${w.text(operand)}`);
  const [held, index, value] = names as [string, string, string | undefined];
  steps.push(...rereading(w, view, held));
  const general = `${siteOf(w, container)}.${value ? "set" : "get"}(${names.join(", ")})`;
  const list = probeHeld(w, view, tableOf(container), held);
  const word = (offset: number): string => wordAt(w, { address: list.address, offset });
  const test = `${list.test} && ${isNumber(index)} && ${index} >>> 0 === ${index} && ${index} < ${word(LENGTH)}`;
  const address = container.kind === "vec" ? word(ELEMENTS) : list.address;
  const place = { slot: container.slots[0] as SlotPlan, address, offset: FIRST, index };
  const way = value ? storing(w, test, place, value) : loading(w, test, place, absences);
  if (way === undefined) return `(${steps.join(", ")}, ${general})`;
  return w.shortcut(steps, way[0], value ? `void ${way[1]}` : way[1], general);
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
    probes: probesOf(container, view),
    write: (w) => (text === "size" ? `${siteOf(w, container)}.size(${w.view(view)})` : lengthText(w, container, view)),
  };
}

export function containerCall(
  context: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
): Operation | undefined {
  const { host, forms } = context;
  const name = siteMethodFor(context, node, callee.name.text);
  const view = unwrap(host, callee.expression);
  const container = forms.containerAt(view);
  const signature = container && Object.hasOwn(SIGNATURES[container.kind], name) && SIGNATURES[container.kind][name];
  if (!container || !signature || signature.length !== node.arguments.length + 1) return undefined;
  const givesView = name === (container.kind === "map" ? "set" : "sort");
  if (givesView && !host.isExpressionStatement(node.parent)) return undefined;
  const slots = signature.map((index) => (index === undefined ? undefined : container.slots[index]));
  const args = node.arguments.map((each) => unwrap(host, each));
  if (name === "forEach" || name === "sort") return callbackCall(context, node, view, container, name);
  const isElement = container.kind !== "map" && Object.hasOwn(OF_ELEMENT, name);
  return {
    node,
    inputs: [{ operand: view, form: "view" }, ...args.flatMap((each, index) => inputsOf(each, slots[index]))],
    outputs: outputsOf(node, slots.at(-1)),
    givesNew: true,
    rereads: view,
    probes: isElement ? probesOf(container, view) : [],
    write: (w) =>
      isElement
        ? elementText(w, container, view, args, forms.absencesAt(node))
        : callText(w, `${siteOf(w, container)}.${name}`, view, args),
  };
}

/** A `splice` whose result is not used needs no array of what it removes. */
function siteMethodFor({ host }: Context, node: ts.CallExpression, name: string): string {
  if (name !== "splice" || !host.isExpressionStatement(node.parent)) return name;
  return node.arguments.length === 2 ? "remove" : "replace";
}

/** A container gives addresses to a callback that can take them. */
function callbackCall(
  context: Context,
  node: ts.CallExpression,
  view: ts.Node,
  container: Container,
  name: "forEach" | "sort",
): Operation | undefined {
  const { host, routines } = context;
  const callback = unwrap(host, node.arguments[0] as ts.Expression);
  if (!isQuietCallback(context, callback)) return undefined;
  const readsKeys = container.kind === "map" && callback.parameters.length > 1;
  const isOfReferences = !readsKeys && container.slots.at(-1)?.name === "ref";
  const routine = isOfReferences ? routines.makeCallback(callback, name === "sort" ? 2 : 1) : undefined;
  if (name === "sort" && routine === undefined) return undefined;
  const takesAddresses = (): boolean => routine !== undefined && routines.isInUse(routine);
  return {
    node,
    inputs: [{ operand: view, form: "view", limit: name === "sort" ? routine?.self : undefined }],
    unless: name === "sort" ? routine?.self : undefined,
    isNeeded: takesAddresses,
    write(w) {
      const method = container.kind === "map" && !readsKeys ? "forEachValue" : name;
      const more = name === "forEach" && !readsKeys ? `, ${!takesAddresses()}` : "";
      return `${siteOf(w, container)}.${method}(${w.view(view)}, ${w.text(callback)}${more})`;
    },
  };
}

function callText(w: Writer, method: string, view: ts.Node, args: readonly ts.Node[]): string {
  const texts = [w.view(view), ...args.map((each) => w.text(each))];
  const reread = w.reread(view);
  if (reread === undefined) return `${method}(${texts.join(", ")})`;
  const names = args.map(() => w.temporary());
  const steps = texts.map((text, index) => (index === 0 ? text : `${names[index - 1]} = ${text}`));
  return `(${steps.join(", ")}, ${method}(${[reread, ...names].join(", ")}))`;
}

/** It cannot collect, and cannot tell that it is not given the container. */
function isQuietCallback({ host, collecting }: Context, callback: ts.Node): callback is ts.ArrowFunction {
  if (!host.isArrowFunction(callback) || callback.parameters.length > 2) return false;
  return !callback.parameters.some(({ dotDotDotToken }) => dotDotDotToken) && !collecting.whenRun(callback);
}
