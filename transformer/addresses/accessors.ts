import type ts from "typescript";
import { quote } from "../code/code.js";
import { isPlainAssignment, unwrap } from "../compiler/syntax.js";
import type { Context } from "./context.js";
import { fieldDeclaredBy, readText, stemOf } from "./fields.js";
import type { Input, Operation, Writer } from "./operation.js";
import { headerOf } from "./raw-slots.js";
import type { Routine } from "./routines.js";
import { isNumber } from "./shortcuts.js";

// The operations on the getters and setters of packed classes.

export function receiverOf({ escapes }: Context, { self }: Routine, view: ts.Node): Input {
  return { operand: view, form: "view", limit: self, identity: escapes.identityOf(self) };
}

/** In a union, some classes may have a field where others have the getter. */
export function getterRead(context: Context, node: ts.PropertyAccessExpression, view: ts.Node): Operation | undefined {
  const { host, reading, routines, forms, standIns } = context;
  const declarations = standIns.declarationsOf(reading.index.symbolAt(node));
  const others = declarations.filter((each) => !host.isAccessor(each));
  const routine = routines.sharedBy(declarations.filter(host.isGetAccessor), host.isGetAccessor);
  const field = fieldDeclaredBy(context, others);
  if (routine === undefined) return undefined;
  if (others.length > 0 && (!field || (field.slot.name === "ref") !== routine.givesReference)) return undefined;
  return {
    node,
    inputs: [receiverOf(context, routine, view)],
    outputs: routine.givesReference ? [[node, "reference"]] : [],
    unless: routine.self,
    write(w) {
      const held = field ? w.temporary() : w.scratch("it");
      const steps = [`${held} = ${w.view(view)}`];
      if (field === undefined) return `${accessorText(context, w, routine, held, steps)}.call(${held})`;
      const read = readText(w, field, view, forms.absencesAt(node), held);
      return w.shortcut(steps, accessorTest(context, w, routine, held), `${w.scratch("got")}.call(${held})`, read);
    },
  };
}

/** For a statement `view.name = value`, or one with an arithmetic operator before its `=`. */
export function setterWrite(
  context: Context,
  node: ts.BinaryExpression,
  target: ts.PropertyAccessExpression,
  view: ts.Node,
): Operation | undefined {
  const { host, reading, routines, standIns } = context;
  const declarations = standIns.declarationsOf(reading.index.symbolAt(target));
  if (!host.isExpressionStatement(node.parent) || !declarations.every(host.isAccessor)) return undefined;
  const setter = routines.sharedBy(declarations.filter(host.isSetAccessor), host.isSetAccessor);
  const operator = node.operatorToken.getText().slice(0, -1);
  const getter = operator ? routines.sharedBy(declarations.filter(host.isGetAccessor), host.isGetAccessor) : undefined;
  if (setter === undefined) return undefined;
  const [parameter] = setter.parameters;
  if (operator && (!getter || getter.givesReference || parameter || isPlainAssignment(host, node))) return undefined;
  const value = unwrap(host, node.right);
  return {
    node,
    inputs: [
      ...(getter ? [getter, setter] : [setter]).map((routine) => receiverOf(context, routine, view)),
      ...(parameter ? [{ operand: value, form: parameter.form, limit: parameter }] : []),
    ],
    unless: setter.self,
    target,
    write(w) {
      const [held, given] = [w.temporary(), w.temporary()];
      const start = `${held} = ${w.view(view)}`;
      const old = getter && `${accessorText(context, w, getter, held, [])}.call(${held}) ${operator} `;
      const steps = [start, `${given} = ${old ?? ""}(${w.text(value)})`];
      return `${accessorText(context, w, setter, held, steps)}.call(${held}, ${given})`;
    },
  };
}

/** The function to call on the view that is in `held` once the `steps` have run. */
function accessorText(context: Context, w: Writer, routine: Routine, held: string, steps: string[]): string {
  const [name, key] = [nameOf(context, routine), context.routines.keyOf(routine)];
  const [stem, maker] = key.startsWith("get") ? ["Getter", "getter"] : ["Setter", "setter"];
  const site = w.site(stemOf(name) + stem, `${w.bare}.${maker}(${quote(name)}, ${quote(key)})`);
  return w.shortcut(steps, accessorTest(context, w, routine, held), w.scratch("got"), site);
}

/** An accessor's mark is a part of its name in the table, so V8 can fold the whole test. */
function accessorTest(context: Context, w: Writer, routine: Routine, held: string): string {
  const marked = quote(`${context.routines.keyOf(routine)} ${nameOf(context, routine)}`);
  return `${isNumber(held)} && (${w.scratch("got")} = ${w.helper("members")}[${headerOf(w, held)}][${marked}]) !== void 0`;
}

function nameOf({ routines }: Context, { members }: Routine): string {
  return routines.propertyOf(members[0] as ts.NamedDeclaration) as string;
}
