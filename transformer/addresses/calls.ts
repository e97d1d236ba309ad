import type ts from "typescript";
import { memberText, quote } from "../code/code.js";
import { SELF } from "../code/edits.js";
import { branchesOf, isExported, unitOf, unwrap } from "../compiler/syntax.js";
import { memberTest } from "./accesses.js";
import { receiverOf } from "./accessors.js";
import { containerCall } from "./containers.js";
import type { Context } from "./context.js";
import { stemOf } from "./fields.js";
import type { Input, Operation, Writer } from "./operation.js";
import { ordinaryTest } from "./ordinary.js";
import { headerOf } from "./raw-slots.js";
import type { Callable, Routine } from "./routines.js";
import { isNumber } from "./shortcuts.js";

// The operations that call the program's functions, allocate, and test references.

export function callOperation(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host, reading, routines, forms, standIns } = context;
  const callee = unwrap(host, node.expression);
  if (node.arguments.some(host.isSpreadElement)) return undefined;
  if (callee.kind === host.SyntaxKind.SuperKeyword) return superCall(context, node);
  if (host.isIdentifier(callee)) {
    const routine = routines.named(reading.index.symbolAt(callee));
    return routine && functionCall(context, node, callee, routine);
  }
  if (!host.isPropertyAccessExpression(callee)) return undefined;
  const member = reading.index.symbolAt(callee);
  const declarations = member?.declarations ?? [];
  const [first] = declarations;
  if (first === undefined) return undefined;
  if (reading.api.declares(first)) return runtimeCall(context, node, callee) ?? containerCall(context, node, callee);
  const isView = forms.at(unwrap(host, callee.expression)) === "view";
  const routine = routines.sharedBy(
    isView ? standIns.declarationsOf(member) : declarations,
    (each) => host.isMethodDeclaration(each) || host.isMethodSignature(each),
  );
  const signatures = declarations.filter((each) => host.isMethodSignature(each) || host.isPropertySignature(each));
  if (routine === undefined || !signatures.every((each) => routines.fits(routine, each))) return undefined;
  const name = routines.propertyOf(first);
  if (routine.kind !== "packed") return methodCall(context, node, callee, routine, name);
  return isView ? packedCall(context, node, callee, routine, name as string) : undefined;
}

export function argumentsTo({ host }: Context, routine: Routine | undefined, args: readonly ts.Expression[]): Input[] {
  return args.flatMap((argument, index) => {
    const parameter = routine?.parameters[index];
    return parameter ? [{ operand: unwrap(host, argument), form: parameter.form, limit: parameter }] : [];
  });
}

function invocation(context: Context, node: ts.CallExpression, routine: Routine): Omit<Operation, "write"> {
  const { routines, escapes } = context;
  const { tuple } = routine;
  if (tuple) escapes.link(tuple, node);
  return {
    node,
    inputs: argumentsTo(context, routine, node.arguments),
    outputs: routine.givesReference ? [[node, "reference"]] : tuple ? [[node, "list"]] : [],
    tuple,
    unless: routine.self,
    // Nothing else would keep a number out of a parameter that takes addresses.
    isNeeded: () => routine.kind === "function" && routines.isInUse(routine) && !routines.takesSignal(routine),
  };
}

function argumentTexts({ host, routines }: Context, w: Writer, node: ts.CallExpression, routine: Routine): string[] {
  const texts = node.arguments.map((each) => w.text(unwrap(host, each)));
  if (!routines.takesSignal(routine)) return texts;
  return [...routine.parameters.map((_, index) => texts[index] ?? "void 0"), w.bare];
}

/** Gives the function that `found` evaluates to if it has the routine's mark, and otherwise an adapter. */
function checked(
  { routines }: Context,
  w: Writer,
  found: string,
  name: string,
  routine: Routine,
  count: number,
): string {
  const key = quote(routines.keyOf(routine));
  const site = w.site(`${name}Callee`, `${w.bare}.callee(${quote(name)}, ${key}, ${count})`);
  const held = w.scratch("got");
  return w.shortcut([`${held} = ${found}`], `${w.helper("keyOf")}(${held}) === ${key}`, held, `${site}(${held})`);
}

function functionCall(
  context: Context,
  node: ts.CallExpression,
  callee: ts.Identifier,
  routine: Routine,
): Operation | undefined {
  const { host, routines } = context;
  if (node.arguments.length > routine.parameters.length) return undefined;
  const [member] = routine.members as [Callable];
  const holder = routines.holderOf(member) as ts.NamedDeclaration;
  // An import can be mocked, and in CommonJS so can an exported constant.
  const isSure = member.getSourceFile() === node.getSourceFile() && (holder === member || !isExported(host, holder));
  const isHoisted = isSure && holder === member && host.isSourceFile(member.parent);
  return {
    ...invocation(context, node, routine),
    write(w) {
      if (!routines.takesSignal(routine) && !isHoisted) return undefined;
      const sure = (): string => (isHoisted ? w.itself(callee.text) : w.text(node.expression));
      const target = isSure ? sure() : checked(context, w, w.text(callee), callee.text, routine, node.arguments.length);
      return `${target}(${argumentTexts(context, w, node, routine).join(", ")})`;
    },
  };
}

/** `name` is undefined for a #private method, which nothing can replace. */
function methodCall(
  context: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
  routine: Routine,
  name: string | undefined,
): Operation | undefined {
  const { host } = context;
  if (node.arguments.length > routine.parameters.length) return undefined;
  const receiver = unwrap(host, callee.expression);
  return {
    ...invocation(context, node, routine),
    write(w) {
      if (name === undefined)
        return `${w.text(node.expression)}(${argumentTexts(context, w, node, routine).join(", ")})`;
      const isSuper = receiver.kind === host.SyntaxKind.SuperKeyword;
      const held = isSuper ? "this" : w.temporary();
      const found = `${isSuper ? "super" : `(${held} = ${w.text(receiver)})`}${memberText(name)}`;
      const args = [held, ...argumentTexts(context, w, node, routine)];
      return `${checked(context, w, found, name, routine, node.arguments.length)}.call(${args.join(", ")})`;
    },
  };
}

function packedCall(
  context: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
  routine: Routine,
  name: string,
): Operation {
  const { host, routines } = context;
  const view = unwrap(host, callee.expression);
  const common = invocation(context, node, routine);
  return {
    ...common,
    inputs: [receiverOf(context, routine, view), ...common.inputs],
    write(w) {
      const site = w.site(
        `${stemOf(name)}Method`,
        `${w.bare}.method(${quote(name)}, ${quote(routines.keyOf(routine))})`,
      );
      const access = memberText(name);
      if (view.kind === host.SyntaxKind.SuperKeyword)
        return `${site}(this, super${access}).call(${["this", ...argumentTexts(context, w, node, routine)].join(", ")})`;
      const held = w.scratch("it");
      const steps = [`${held} = ${w.view(view)}`];
      const test = memberTest(w, held, access, routines.keyOf(routine));
      const finder = `(view) => typeof view === "object" ? ${site}(view, view${access}) : ${site}(view)`;
      const method = w.shortcut(steps, test, w.scratch("got"), `${w.site(`${stemOf(name)}MethodIn`, finder)}(${held})`);
      return `${method}.call(${[held, ...argumentTexts(context, w, node, routine)].join(", ")})`;
    },
  };
}

/** Only a parameter goes up as an address: it is one only if the instance is sure to be allocated. */
function superCall(context: Context, node: ts.CallExpression): Operation | undefined {
  const { host, constructions, escapes } = context;
  const constructor = unitOf(host, node);
  if (!host.isConstructorDeclaration(constructor)) return undefined;
  const inputs = argumentsTo(context, constructions.routineAbove(constructor), node.arguments);
  for (const { operand } of inputs)
    if (!constructions.routineOf(constructor) || !constructions.parameterAt(operand))
      escapes.add(operand, { node: operand, what: "is given to a base class" });
  return { node, inputs, keepsInputs: true, isNeeded: () => true, write: () => undefined };
}

/** `this.name = parameter`, in a constructor that can be given addresses. */
export function constructorStore({ host, constructions, forms }: Context, node: ts.Node): Operation | undefined {
  const store = constructions.storeAt(node);
  const constructor = store?.parameter.parent;
  if (!store || !constructor || !host.isConstructorDeclaration(constructor) || !constructions.routineOf(constructor))
    return undefined;
  const form = forms.at(store.parameter);
  const operand = unwrap(host, (node as ts.BinaryExpression).right);
  return form && { node, inputs: [{ operand, form }], write: () => undefined };
}

function runtimeCall(
  context: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
): Operation | undefined {
  const { host, reading, forms } = context;
  const name = callee.name.text;
  const args = node.arguments.map((each) => unwrap(host, each));
  const [first] = args;
  if (name === "alloc") return first && args.length === 1 ? allocation(context, node, callee, first) : undefined;
  if (first === undefined || reading.api.nameOfValue(callee.expression) !== "Gc") return undefined;
  const taking = (helper: string, inputs: Input[], outputs?: Operation["outputs"]): Operation => ({
    node,
    inputs,
    outputs,
    write: (w) => `${w.bare}.${helper}(${args.map((each) => w.text(each)).join(", ")})`,
  });
  const reference = (operand: ts.Node): Input => ({ operand, form: "reference" });
  if (name === "same" && args.length === 2) return taking("same", args.map(reference));
  if (name === "of" && args.length === 1)
    return taking("referenceTo", [{ operand: first, form: "view" }], [[node, "reference"]]);
  const type = name === "is" && args.length === 2 ? (args[1] as ts.Expression) : undefined;
  const isClass = type && (reading.index.symbolAt(type)?.flags ?? 0) & host.SymbolFlags.Class;
  if (!type || !isClass || hasOwnTests(context)) return undefined;
  // An `instanceof` of the caller's own lets V8 learn the class, which is worth it for ordinary objects too.
  if (forms.at(first) !== "reference") return ordinaryTest(context, node, first, type);
  return {
    node,
    inputs: [reference(first)],
    isNeeded: () => true,
    write: (w) => `(${specimenText(w, w.text(first), "specimenOf")} instanceof ${w.text(type)})`,
  };
}

/** Something that `instanceof` takes for a hybrid's object. */
function specimenText(w: Writer, hybrid: string, helper: string): string {
  const [held, found] = [w.scratch("it"), w.scratch("got")];
  const test = `${isNumber(held)} && (${found} = ${w.helper("prototypes")}[${headerOf(w, held)}]) !== void 0`;
  return w.shortcut([`${held} = ${hybrid}`], test, found, `${w.helper(helper)}(${held})`);
}

export function hasOwnTests({ reading }: Context): boolean {
  return reading.index.named("hasInstance").length > 0;
}

export function instanceTest(context: Context, node: ts.BinaryExpression): Operation | undefined {
  const { host, forms } = context;
  const view = unwrap(host, node.left);
  if (
    node.operatorToken.kind !== host.SyntaxKind.InstanceOfKeyword ||
    forms.at(view) !== "view" ||
    hasOwnTests(context)
  )
    return undefined;
  return {
    node,
    inputs: [{ operand: view, form: "view" }],
    write: (w) => void w.wrap(view, specimenText(w, SELF, "specimen")),
  };
}

function allocation(
  context: Context,
  node: ts.CallExpression,
  callee: ts.PropertyAccessExpression,
  value: ts.Expression,
): Operation | undefined {
  const { host, forms, constructions } = context;
  if (forms.at(node) !== "reference" || forms.at(value) !== "view" || host.isOptionalChain(node)) return undefined;
  const outputs = [[node, "reference"]] as const;
  const branches = branchesOf(host, value).map((made) => {
    const isPlain = host.isNewExpression(made) && !made.arguments?.some(host.isSpreadElement);
    const construction = isPlain ? constructions.at(made) : undefined;
    return construction && { made: made as ts.NewExpression, construction };
  });
  const heapText = (w: Writer): string => w.text(unwrap(host, callee.expression));
  if (!branches.every((each) => each !== undefined)) {
    const likely = constructions.ofValue(value);
    const write = (w: Writer): string =>
      likely ? `${w.allocator(likely, "unknown")}(${heapText(w)}, ${w.text(value)})` : `${w.bare}.unbox(${SELF})`;
    return { node, inputs: [], outputs, write };
  }
  return {
    node,
    inputs: branches.flatMap(({ made, construction }) =>
      argumentsTo(context, construction.routine, made.arguments ?? []),
    ),
    outputs,
    isNeeded: () => true,
    write(w) {
      const heap = heapText(w);
      const [only, second] = branches;
      if (only && !second) return `${w.allocator(only.construction, "new")}(${heap}, ${w.text(only.made)})`;
      const held = w.temporary();
      for (const { made, construction } of branches)
        w.wrap(made, `${w.allocator(construction, "new")}(${held}, ${SELF})`);
      return `(${held} = ${heap}, ${w.text(value)})`;
    },
  };
}
