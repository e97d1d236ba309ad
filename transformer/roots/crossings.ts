import type ts from "typescript";
import {
  accessOf,
  argumentPlace,
  constantValueOf,
  hasBody,
  isPlainAssignment,
  resultsOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { isStorer } from "../effects/habits.js";
import type { Reading } from "../reading/reading.js";
import type { Refusal } from "./conduct.js";
import type { FileContext } from "./context.js";
import { isRootedByHand } from "./refusals.js";

// A collection does not look into another heap's objects. A field that leads from one heap to another is an error at run
// time. A closure may do so harmlessly, so only the compiler can object, where the text shows both heaps.

/** For a closure that captures one heap's references, and is put into another's object. */
export function refuseCrossing(context: FileContext, closure: ts.Node): Refusal | undefined {
  const { reading, values } = context;
  const { ts: host } = reading.compiler;
  if (!reading.kinds.hasSeveralHeaps) return undefined;
  const name = (host.isFunctionDeclaration(closure) ? closure : wrapped(host, closure).parent) as ts.NamedDeclaration;
  const variable = name.name && values.scopes.at(name.name);
  const uses = variable && values.closureOf(variable) === closure ? variable.references : [closure];
  for (const use of uses) {
    const destination = heapThatTakes(reading, use);
    if (destination === undefined) continue;
    for (const captured of values.capturesOf(closure)) {
      const { initializer } = captured.declaration as Partial<ts.VariableDeclaration>;
      const source = initializer && heapBehind(reading, initializer);
      if (source === undefined || source === destination || isRootedByHand(context, captured)) continue;
      return {
        node: use,
        message: `Cannot root '${captured.name}': it belongs to '${source.name}', whose collections do not look into this object of '${destination.name}'.`,
        fix: `Use one heap for both, or have the function use a Root, as in 'const kept = ${source.name}.root(${captured.name})'.`,
      };
    }
  }
  return undefined;
}

/** The heap into whose object a value goes, by itself or as a part of a new object. */
function heapThatTakes(reading: Reading, value: ts.Node): ts.Symbol | undefined {
  const { ts: host } = reading.compiler;
  const whole = wrapped(host, value);
  const { parent } = whole;
  if (isPlainAssignment(host, parent)) {
    const target = parent.right === whole ? accessOf(host, parent.left) : undefined;
    return target && heapBehind(reading, target.object);
  }
  const call = argumentPlace(host, whole)?.call;
  if (call && host.isCallExpression(call)) {
    const method = accessOf(host, call.expression);
    if (method?.name === "alloc") return reading.kinds.heapOf(method.object);
    return method && isStorer({ name: method.name ?? "" }) ? heapBehind(reading, method.object) : undefined;
  }
  const isPart =
    call !== undefined ||
    host.isArrayLiteralExpression(parent) ||
    host.isObjectLiteralExpression(parent) ||
    host.isObjectLiteralElement(parent);
  return isPart ? heapThatTakes(reading, parent) : undefined;
}

/** For `heap.alloc(...)`, a call of a function that gives that, a constant that names either, and a path that starts at one. */
function heapBehind(reading: Reading, written: ts.Expression, seen = new Set<ts.Node>()): ts.Symbol | undefined {
  const { ts: host } = reading.compiler;
  const value = unwrap(host, written);
  if (seen.has(value)) return undefined;
  const method = host.isCallExpression(value) ? accessOf(host, value.expression) : undefined;
  const allocator = method?.name?.startsWith("alloc") ? reading.kinds.heapOf(method.object) : undefined;
  if (allocator !== undefined) return allocator;
  seen.add(value);
  const heaps = new Set(sourcesOf(reading, value).map((source) => heapBehind(reading, source, seen)));
  return heaps.size === 1 ? [...heaps][0] : undefined;
}

function sourcesOf({ compiler: { ts: host }, index, parameters }: Reading, value: ts.Expression): ts.Expression[] {
  if (host.isBinaryExpression(value))
    return value.operatorToken.kind === host.SyntaxKind.CommaToken ? [value.right] : [];
  if (host.isCallExpression(value)) {
    const callee = parameters.calleeOf(value);
    return callee && hasBody(host, callee) && !host.isMethodDeclaration(callee) ? resultsOf(host, callee) : [];
  }
  const source = host.isIdentifier(value)
    ? constantValueOf(host, index.symbolAt(value))
    : accessOf(host, value)?.object;
  return source ? [source] : [];
}
