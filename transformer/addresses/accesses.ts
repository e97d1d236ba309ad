import type ts from "typescript";
import { quote } from "../code/code.js";
import {
  isAccess,
  isAssignment,
  isPlainAssignment,
  isUpdate,
  isWritten,
  needsItsObject,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { SlotPlan } from "../shapes/slots.js";
import { getterRead, setterWrite } from "./accessors.js";
import type { Context } from "./context.js";
import { type Field, fieldOf, lengthReadText, probesOf, readText, stringAddressText, writeText } from "./fields.js";
import type { Absences, Form } from "./forms.js";
import { type Reach, reachOf } from "./keyed-fields.js";
import type { Input, Operation, Writer } from "./operation.js";
import { openingOfTested } from "./ordinary.js";
import { headerOf, isNumeric } from "./raw-slots.js";
import { isNumber, settled } from "./shortcuts.js";

// The operations on `.value`, fields and getters.

const ANY_ABSENCE: Absences = { hasNull: true, hasUndefined: true };

export function readOperation(context: Context, node: ts.PropertyAccessExpression): Operation | undefined {
  const { host, forms, reading } = context;
  if (isWritten(host, node) || needsItsObject(host, node)) return undefined;
  const object = unwrap(host, node.expression);
  const form = object.kind === host.SyntaxKind.SuperKeyword ? undefined : forms.at(object);
  if (form === "view") return fieldRead(context, node, object) ?? getterRead(context, node, object);
  if (node.name.text !== "value") return undefined;
  if (form === "reference") return opening(context, node, object);
  const isRoot = reading.api.nameOf(reading.kinds.typeOf(object).getNonNullableType().getSymbol()) === "Root";
  if (!isRoot) return forms.at(node) === undefined ? openingOfTested(context, node, object) : undefined;
  if (forms.at(node) !== "view") return undefined;
  return {
    node,
    inputs: [],
    outputs: [[node, "view"]],
    givesNew: true,
    write: (w) => `${w.helper(opener(context))}(${w.text(object)}.gc)`,
  };
}

/** Reading an object that waits for its `init` must throw at once, which only a program that makes one need pay for. */
export function opener({ reading }: Context): "open" | "openChecked" {
  return ["allocUninit", "allocUninitArray"].some((name) => reading.index.named(name).length > 0)
    ? "openChecked"
    : "open";
}

function opening(context: Context, node: ts.Node, reference: ts.Node): Operation {
  return {
    node,
    inputs: [{ operand: reference, form: "reference" }],
    outputs: [[node, "view"]],
    opened: reference,
    givesNew: true,
    boxesItself: true,
    write: (w) => (w.isFused(node) ? w.text(reference) : openText(context, w, node, reference, w.text(reference))),
  };
}

export function openText(context: Context, w: Writer, view: ts.Node, reference: ts.Node, text: string): string {
  const helper = w.isHybrid(view) ? opener(context) : "view";
  return helper !== "view" ? settled(w, reference, text, helper) : `${w.helper(helper)}(${text})`;
}

/** Finds a marked method of the object whose address is in `held`. */
export function memberTest(w: Writer, held: string, access: string, key: string): string {
  const found = `${w.scratch("got")} = ${w.helper("members")}[${headerOf(w, held)}]${access}`;
  return `${isNumber(held)} && ${w.helper("keyOf")}(${found}) === ${quote(key)}`;
}

/** A slot of references gives an address whatever the object is, so each that has no form is made an object again. */
export function outputsOf(node: ts.Node, slot: SlotPlan | undefined): (readonly [ts.Node, Form])[] {
  return slot?.name === "ref" ? [[node, "reference"]] : [];
}

export function inputsOf(operand: ts.Node | undefined, slot: SlotPlan | undefined): Input[] {
  return operand && slot?.name === "ref" ? [{ operand, form: "reference" }] : [];
}

function fieldRead(context: Context, node: ts.PropertyAccessExpression, view: ts.Node): Operation | undefined {
  const field = fieldOf(context, context.reading.index.symbolAt(node));
  if (field === undefined) return undefined;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    outputs: outputsOf(node, field.slot),
    givesNew: true,
    opens: node.questionDotToken ? undefined : view,
    probes: probesOf(field, view),
    givesNumber: isNumeric(field.slot),
    write: (w) => {
      if (w.isFused(node)) return stringAddressText(w, field, view);
      return field.slot.name === "string" && isOnlyMeasured(context, node)
        ? lengthReadText(w, field, view)
        : readText(w, field, view, context.forms.absencesAt(node));
    },
  };
}

/** `view[key]` */
export function keyedReadOperation(context: Context, node: ts.ElementAccessExpression): Operation | undefined {
  const { host, forms } = context;
  const view = viewOf(context, node);
  const reach = view && !isWritten(host, node) && !needsItsObject(host, node) ? reachOf(context, node) : undefined;
  if (!view || !reach) return undefined;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    outputs: outputsOf(node, reach.field.slot),
    givesNew: true,
    probes: probesOf(reach.field, view),
    write(w) {
      const held = w.temporary();
      const [start, field] = begin(w, held, view, reach);
      return `(${start}, ${readText(w, field, view, forms.absencesAt(node), held)})`;
    },
  };
}

function viewOf({ host, forms }: Context, access: ts.AccessExpression): ts.Node | undefined {
  const object = unwrap(host, access.expression);
  return object.kind !== host.SyntaxKind.SuperKeyword && forms.at(object) === "view" ? object : undefined;
}

/** Evaluates the view into `held`, and then any key. */
function begin(w: Writer, held: string, view: ts.Node, reach: Reach): [start: string, field: Field] {
  const start = `${held} = ${w.text(view)}`;
  const [steps, field] = reach.pick(w);
  return [[start, ...steps].join(", "), field];
}

function isOnlyMeasured({ host }: Context, text: ts.Node): boolean {
  const { parent } = wrapped(host, text);
  const isLength = host.isPropertyAccessExpression(parent) && parent.name.text === "length";
  return isLength && !isWritten(host, parent) && !needsItsObject(host, parent);
}

/** For an assignment, a `++` or a `--`. */
export function writeOperation(context: Context, node: ts.Node, steps: readonly Step[]): Operation | undefined {
  const { host, collecting } = context;
  const written = isUpdate(host, node) ? node.operand : isAssignment(host, node) && (node as ts.BinaryExpression).left;
  const target = written && unwrap(host, written);
  if (!target || !isAccess(host, target)) return undefined;
  // In a pattern, `=` gives a default value.
  if (host.isBinaryExpression(node) && isWritten(host, node)) return undefined;
  const view = viewOf(context, target);
  const reach = view && reachOf(context, target);
  if (view && !reach && host.isBinaryExpression(node) && host.isPropertyAccessExpression(target))
    return setterWrite(context, node, target, view);
  if (!view || !reach) return undefined;
  // A view that has waited is read back only for the store.
  if (host.isElementAccessExpression(target) && collecting.within(target.argumentExpression, steps)) return undefined;
  const { field } = reach;
  const viewInput: Input = { operand: view, form: "view" };
  const probes = probesOf(field, view);
  if (isUpdate(host, node))
    return field.slot.name === "ref"
      ? undefined
      : {
          node,
          inputs: [viewInput],
          probes: [...probes, ...probes],
          write: (w) => updateText(context, w, node, view, reach),
        };

  const { operatorToken, right } = node as ts.BinaryExpression;
  const value = unwrap(host, right);
  const isPlain = isPlainAssignment(host, node);
  if (field.slot.name === "ref" && !isPlain) return undefined;
  const operator = operatorToken.getText().slice(0, -1);
  return {
    node,
    inputs: [viewInput, ...inputsOf(value, field.slot)],
    outputs: operator === "" ? [] : outputsOf(node, field.slot),
    target,
    rereads: view,
    probes: operator === "" ? probes : [...probes, ...probes],
    write(w) {
      const held = w.temporary();
      const [start, picked] = begin(w, held, view, reach);
      if (operator === "") return writeText(w, picked, view, held, w.text(value), start);
      const old = readText(w, picked, view, ANY_ABSENCE, held);
      return isPlain
        ? `(${start}, ${old} ${operator} ${writeText(w, picked, view, held, w.text(value))})`
        : writeText(w, picked, view, held, `${old} ${operator} (${w.text(value)})`, start);
    },
  };
}

function updateText(
  { host }: Context,
  w: Writer,
  node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  view: ts.Node,
  reach: Reach,
): string {
  const [held, number] = [w.temporary(), w.temporary()];
  const operator = node.operator === host.SyntaxKind.PlusPlusToken ? "++" : "--";
  const [start, field] = begin(w, held, view, reach);
  const read = `${start}, ${number} = ${readText(w, field, view, ANY_ABSENCE, held)}`;
  if (host.isPrefixUnaryExpression(node) || host.isExpressionStatement(node.parent))
    return writeText(w, field, view, held, `${operator}${number}`, read);
  const old = w.temporary();
  return `(${read}, ${old} = ${number}${operator}, ${writeText(w, field, view, held, number)}, ${old})`;
}
