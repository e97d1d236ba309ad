import type ts from "typescript";
import { isPlainName, quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { extendedBy, isLocal, isStatic } from "../compiler/syntax.js";
import { isBehaviour, keyOf as memberKeyOf } from "../reading/properties.js";
import { Anchors } from "./anchors.js";
import type { FileContext } from "./context.js";
import { refuseCrossing } from "./crossings.js";
import { rootDecorations } from "./decorators.js";
import { entrustIfMadeByLibrary } from "./foreign-owners.js";
import { keyOf, wrapExpression } from "./naming.js";
import { refuseClosed } from "./refusals.js";
import type { Variable } from "./scopes.js";

/** Those of the runtime's `Frame`, and the one key that a literal does not make. */
const RESERVED = ["$name", "$isOver", "$value", "__proto__"];

/** The runtime drops a number at the end of a slot's name, so that is how namesakes are told apart. */
export function slotNameFor(name: string, taken: readonly string[]): string {
  let free = name;
  for (let count = 2; taken.includes(free) || RESERVED.includes(free) || /^\$\d+$/.test(free); count++)
    free = `${name}$${count}`;
  return free;
}

export function property(name: string, value: string): string {
  return name === value && name !== "this" ? name : `${isPlainName(name) ? name : quote(name)}: ${value}`;
}

/** Stands in a slot for whatever `expression` gives at the time of a collection. */
export function readerOf(context: FileContext, expression: string): string {
  return `${context.rt()}.variable(() => ${expression})`;
}

export function checkRootable(context: FileContext, variable: Variable): void {
  const { name, declaration, references } = variable;
  const node = name === "this" ? references[0] : (declaration as ts.NamedDeclaration).name;
  if (node)
    for (const refusal of refuseClosed(context, node, name, context.values.typeOf(variable))) context.refuse(refusal);
}

/** Has a function or a class say what it captures. */
export function markClosure(context: FileContext, closure: ts.Node): void {
  const { edits, values, reading } = context;
  const { ts: host } = reading.compiler;
  if (host.isClassLike(closure)) return markClass(context, closure);
  const captures = values.capturesOf(closure);
  if (captures.length === 0 || values.isDirect(closure)) return;
  const crossing = refuseCrossing(context, closure);
  if (crossing !== undefined) context.refuse(crossing);
  const capture = (subject: string): string =>
    `${context.rt()}.capture(${captureReader(context, closure, captures)}, ${subject})`;
  if (!host.isFunctionDeclaration(closure)) return wrapExpression(context, closure, Layer.Capture, capture(SELF));
  new Anchors(host, edits).whereHoisted(closure, `${capture(closure.name?.text ?? "")}; ${SELF};`, Layer.Capture);
}

/** The same for the methods and accessors of an object literal. */
export function markMethods(context: FileContext, literal: ts.ObjectLiteralExpression): void {
  const { values, reading, edits } = context;
  const methods = literal.properties.filter(reading.compiler.ts.isFunctionLike);
  const textOf = ({ name }: ts.NamedDeclaration): string | undefined => name?.getText();
  for (const method of methods) {
    // A getter and a setter are one member.
    const namesakes = methods.filter((other) => textOf(other) === textOf(method));
    const captures = [...new Set(namesakes.flatMap((each) => values.capturesOf(each)))];
    if (captures.length === 0 || namesakes[0] !== method) continue;
    const key = method.name && (keyOf(context, method.name) ?? context.computedKeys.get(method.name));
    edits.expressions.add(
      literal,
      Layer.Capture,
      `${context.rt()}.captureMember(${SELF}, ${key}, ${captureReader(context, literal, captures)})`,
    );
  }
}

function markClass(context: FileContext, node: ts.ClassLikeDeclaration): void {
  const { edits, values, reading } = context;
  const { ts: host } = reading.compiler;
  rootDecorations(context, node);
  entrustIfMadeByLibrary(context, node);
  const captures = values.capturesOf(node);
  const statics = staticFieldsOf(context, node);
  if (captures.length + statics.length === 0) return;
  if (!isLocal(host, node) && captures.length === 0) {
    const name = property("$name", quote(reading.classes.ofNode(node)?.name ?? "class"));
    return edits.classes.add(node, Layer.Statics, `${context.rt()}.statics({ ${[name, ...statics].join(", ")} });`);
  }
  const info = reading.classes.ofNode(node);
  const isUntraced = info !== undefined && (info.tracing === "empty" || info.traits.has("Packed"));
  const used = isUntraced ? values.referenceUsedBy(node) : undefined;
  if (info && used)
    context.refuse({
      node: node.name ?? node,
      message: `Cannot root '${used.name}': the methods of ${info.name} capture it, and an instance of ${info.tracing === "empty" ? "an empty" : "a packed"} class cannot keep it alive.`,
      fix: `Store it in a field${info.tracing === "empty" ? " and derive Trace" : ""}, or pass it to the methods that use it.`,
    });
  const reader = captureReader(context, node, captures, statics);
  edits.classes.add(
    node,
    Layer.Capture,
    `${context.rt()}.${isUntraced ? "capture" : "captureClass"}(${reader}, this);`,
  );
}

/** Slots for the static fields that can hold references, inherited ones too, and for a base class that a call has made. */
function staticFieldsOf(context: FileContext, node: ts.ClassLikeDeclaration): string[] {
  const { compiler, annotations, classes } = context.reading;
  const { ts: host, checker } = compiler;
  const base = extendedBy(host, node);
  if (
    base === undefined &&
    !node.members.some((member) => host.isPropertyDeclaration(member) && isStatic(host, member))
  )
    return [];
  const symbol = (classes.ofNode(node) ?? classes.ofMixin(node))?.type.symbol;
  const slots = (symbol ? checker.getTypeOfSymbol(symbol).getProperties() : []).flatMap((field) => {
    const declaration = field.valueDeclaration;
    if (!declaration || !host.isPropertyDeclaration(declaration) || isBehaviour(compiler, field)) return [];
    const type = checker.getTypeOfSymbol(field);
    const isOwn = declaration.parent === node;
    const { name, keyKind } = memberKeyOf(compiler, field);
    if (annotations.has(declaration, "ignore") || !context.holders.holds(type) || (!isOwn && keyKind !== "string"))
      return [];
    if (isOwn) for (const refusal of refuseClosed(context, declaration.name, name, type)) context.refuse(refusal);
    const key = keyKind === "string" ? quote(name) : keyOf(context, declaration.name);
    const read = keyKind === "private" || isPlainName(name) ? `this.${name}` : `this[${key}]`;
    return [property(slotNameFor(name, []), readerOf(context, read))];
  });
  const isMade =
    base !== undefined && !host.isIdentifier(base.expression) && !host.isPropertyAccessExpression(base.expression);
  return isMade ? [...slots, "class: this"] : slots;
}

function captureReader(
  context: FileContext,
  closure: ts.Node,
  captures: readonly Variable[],
  others: readonly string[] = [],
): string {
  const slots = captures.map((variable) => {
    checkRootable(context, variable);
    const { name } = variable;
    return property(
      slotNameFor(name, []),
      context.values.isLate(variable, closure) || isMadeEarly(context, closure, variable)
        ? readerOf(context, name)
        : name,
    );
  });
  return `() => ({ ${[...slots, ...others].join(", ")} })`;
}

/** A hoisted function can be traced, in its maker's frame, before any code has named it. */
function isMadeEarly({ reading }: FileContext, closure: ts.Node, { declaration }: Variable): boolean {
  const { ts: host } = reading.compiler;
  return (
    host.isFunctionDeclaration(closure) && !host.isFunctionLike(declaration) && declaration.pos >= closure.parent.pos
  );
}
