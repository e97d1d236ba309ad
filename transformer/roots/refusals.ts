import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  calleeName,
  excerpt,
  hasBody,
  isAsync,
  isGenerator,
  isInvocation,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { type Callee, isFunctionType } from "../effects/callees.js";
import { isThenable } from "../reading/builtins.js";
import type { Refusal } from "./conduct.js";
import type { FileContext } from "./context.js";
import { isClosure, type Variable } from "./scopes.js";

// What cannot be rooted. docs/roots.md lists each of these.

/** For a closure, or an object of closures or references, that `keeper` holds for good. */
export function refuseKept(context: FileContext, value: Operand, keeper: string): Refusal | undefined {
  const { values, reading } = context;
  const { ts: host } = reading.compiler;
  const named = values.scopes.at(value);
  const closures: ts.Node[] = [];
  const start = (named && !named.isStatic && values.closureOf(named)) || value;
  if (isClosure(host, start) || host.isObjectLiteralExpression(start))
    walk(host, start, (node) => !(isClosure(host, node) && closures.push(node)));
  const used = closures
    .map((closure) => values.referenceUsedBy(closure))
    .find((each) => each && !isRootedByHand(context, each));
  const method =
    host.isCallExpression(value) && calleeName(host, value) === "bind"
      ? accessOf(host, unwrap(host, value.expression))
      : undefined;
  const parts = method && host.isCallExpression(value) ? value.arguments : closures.length === 0 ? [value] : [];
  const isLasting = (part: ts.Node): boolean => values.scopes.at(part)?.isStatic === true;
  const held = parts.find((part) => !isLasting(part) && reading.kinds.holdsReferences(reading.kinds.typeOf(part)));
  const name = used?.name ?? (held && excerpt(held));
  if (name === undefined) return undefined;
  return {
    node: value,
    message: `Cannot root '${name}': ${keeper} keeps this ${held === value ? "object" : "function"} out of sight, and nothing says when it is done with it.`,
    fix: `Have it use a Root or a Weak in place of '${name}', as in 'const kept = heap.root(gc)', and release that when it is removed.`,
  };
}

export function isRootedByHand({ reading }: FileContext, { references }: Variable): boolean {
  const { ts: host } = reading.compiler;
  const isRootedAt = (use: ts.Node): boolean => {
    const call = argumentPlace(host, use)?.call;
    const name = call && calleeName(host, call);
    return name === "root" || (name === "alloc" && call !== undefined && isRootedAt(call));
  };
  return references.some(isRootedAt);
}

/** For a variable or an operand that needs a root. */
export function refuseClosed(
  { holders, reading }: FileContext,
  node: ts.Node,
  name: string,
  type: ts.Type | undefined,
): Refusal[] {
  const part = type && holders.closedPartOf(type);
  if (part === undefined) return [];
  const { shape, path } = part;
  const closed = reading.shapes.typeOf(shape);
  // A library's own kind of promise holds what it was made from, as a native one does.
  if (closed && isThenable(closed)) return [];
  const what = closed?.getSymbol()?.name ?? "its class";
  const isWeak = shape.kind === "weak-collection";
  return [
    {
      node,
      message: `Cannot root '${name}${path}': ${isWeak ? `nothing can look inside a native ${what}` : `${what} has no visitor, and this build cannot give it one`}.`,
      fix: isWeak
        ? `Use ${what === "WeakRef" ? "heap.weak" : "heap.allocWeakMap"}.`
        : `Give ${what} a visitor with implementTrace, or keep the references in an array or a Map.`,
    },
  ];
}

/** A library that roots by hand was checked on the understanding that its callbacks do not collect. */
export function refuseCollectingCallback(
  context: FileContext,
  { node, args }: CallStep,
  { declaration, name }: Callee,
): Refusal[] {
  const { manifests } = context.reading;
  const file = declaration?.getSourceFile();
  if (
    !declaration ||
    !file?.isDeclarationFile ||
    !args.some((each) => isFunctionType(context.reading, context.reading.kinds.typeOf(each)))
  )
    return [];
  const entry = manifests.entryFor("callsBack", declaration);
  // An older build says nothing of this, so its types must tell.
  const isUnsafe = entry
    ? entry === "unrooted"
    : context.reading.api.isKnownTo(file) &&
      /\b(Gc\w*|Heap)\b/.test(declaration.parent === file ? declaration.getText() : declaration.parent.getText());
  if (!isUnsafe || !context.isSeenToCollectInCallback(node)) return [];
  return [
    {
      node,
      message: `Cannot root what '${name}' holds while this callback collects: its library was not built with "hazards": "root".`,
      fix: "Build the library in that mode, or move the collection out of the callback.",
    },
  ];
}

/** A direct `eval` can read any variable in scope, or those that its text names if that is written out. */
export function refuseEval({ reading }: FileContext, { node, callee, args: [code] }: CallStep): Refusal[] {
  const { ts: host, checker } = reading.compiler;
  if (!host.isIdentifier(callee) || code === undefined) return [];
  const named = host.isStringLiteralLike(code) ? code.text.split(/[^\p{ID_Continue}$]+/u) : undefined;
  const held = checker
    .getSymbolsInScope(node, host.SymbolFlags.Variable)
    .filter(
      ({ name, valueDeclaration }) =>
        valueDeclaration?.getSourceFile() === node.getSourceFile() && named?.includes(name) !== false,
    )
    .find((variable) => reading.kinds.holdsReferences(checker.getTypeOfSymbol(variable)));
  if (held === undefined) return [];
  return [
    {
      node,
      message: `Cannot root '${held.name}': nothing shows when 'eval' uses it.`,
      fix: "Use 'new Function', and pass what the code needs as arguments.",
    },
  ];
}

/** For a variable that a parameter's, a loop's or a nested pattern gives a part of a managed object. */
export function refuseUntied(context: FileContext, element: ts.BindingElement): Refusal[] {
  const { reading } = context;
  const { ts: host } = reading.compiler;
  const unit = unitOf(host, element);
  const isOnlyRead = (use: ts.Node): boolean =>
    unitOf(host, use) === unit && accessOf(host, wrapped(host, use).parent)?.object === use;
  const isHarmless = reading.index.referencesTo(element).every(isOnlyRead) && callsOnlyBuiltIns(context, unit);
  if (isHarmless || !host.isIdentifier(element.name)) return [];
  const member = (element.propertyName ?? element.name).getText();
  return [
    {
      node: element,
      message: `Cannot root the managed object that '${element.name.text}' is a part of: this pattern does not keep it.`,
      fix: `Give the object a name, and then write 'const { ${member} } = object'.`,
    },
  ];
}

function callsOnlyBuiltIns({ reading, callees, isSeenToCollect }: FileContext, unit: ts.Node): boolean {
  const { ts: host } = reading.compiler;
  if (!hasBody(host, unit) || isAsync(host, unit) || isGenerator(host, unit) || isSeenToCollect(unit)) return false;
  let callsOthers = false;
  walk(host, unit, (node) => !(callsOthers ||= isInvocation(host, node) && callees.of(node).origin !== "language"));
  return !callsOthers;
}

/** Inserted roots need an import. */
export function refuseScript(node: ts.Node): Refusal {
  return {
    node,
    message: "Cannot root what this code holds: its file is not a module.",
    fix: `Add 'export {}' to the file, or set "moduleDetection" to "force".`,
  };
}
