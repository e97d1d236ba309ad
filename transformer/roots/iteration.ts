import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { armsOf } from "../compiler/compiler.js";
import { argumentPlace, isArrayPattern, isAsync, isPattern, unitOf, unwrap, wrapped } from "../compiler/syntax.js";
import type { Operand, Step } from "../flow/graph.js";
import { inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";
import { collectionBehind, isPlainIterable, isUnseen } from "../effects/callees.js";
import { sourceOfPattern } from "../flow/patterns.js";
import type { FileContext } from "./context.js";

/** The stand-in for what a loop, a pattern, a spread or a `yield*` iterates, if that hides an iterator or gathers values. */
export function standInFor(context: FileContext, { op, node }: Step): [Operand, string] | undefined {
  const { reading, holders } = context;
  const { ts: host } = reading.compiler;
  const written = iteratedBy(reading, op, node);
  if (written === undefined || !hidesIterator(context, written)) return undefined;
  const type = reading.kinds.typeOf(written);
  const iterable = unwrap(host, written);
  const call = (name: string, ...args: string[]): [Operand, string] => [
    iterable,
    `${context.rt()}.${name}(${[...args, SELF].join(", ")})`,
  ];
  const isEach = (test: (arm: ts.Type) => boolean): boolean => armsOf(type).every(test);

  const isAwaited = host.isForOfStatement(node)
    ? node.awaitModifier !== undefined
    : host.isYieldExpression(node) && isAsync(host, unitOf(host, node));
  if (isAwaited) return isEach((arm) => arm.getSymbol()?.name === "AsyncGenerator") ? undefined : call("awaiting");
  const isDelegated = host.isYieldExpression(node);
  if (isDelegated && !context.collecting.isQuietGenerator(unitOf(host, node)))
    return call("delegating", context.nameFor("frame"));
  if (!isDelegated && !host.isForOfStatement(node) && holders.yields(type)) return call("gatheringFrom");
  return isEach((arm) => inheritedBuiltinKindOf(reading.compiler, arm) === "iterator") ? undefined : call("iterating");
}

/** Whether iterating the expression can make an iterator, or values, with references of their own. */
export function hidesIterator({ reading, holders, collecting }: FileContext, iterable: ts.Expression): boolean {
  if (isPlainIterable(reading, iterable))
    return collecting.hasOwnIterators && !reading.kinds.isPacked(reading.kinds.typeOf(iterable));
  const type = reading.kinds.typeOf(iterable);
  return holders.holds(type) || !armsOf(type).every((arm) => isPlatformSymbol(reading.compiler, arm.getSymbol()));
}

/** Whether it is a collection or a stream of unseen code's, which gives only what it holds or its callbacks return. */
export function isLibraryIterable(reading: Reading, type: ts.Type): boolean {
  const isLibrarys = (part: ts.Type): boolean => {
    const declaration = part.getSymbol()?.declarations?.[0];
    if (declaration === undefined || /Itera(tor|ble)|Generator/.test(part.symbol.name)) return false;
    return isUnseen(reading, declaration);
  };
  return reading.kinds.concreteParts(type.getNonNullableType()).every(isLibrarys);
}

function iteratedBy({ compiler: { ts: host } }: Reading, op: Step["op"], node: ts.Node): ts.Expression | undefined {
  if (op === "spread") return host.isSpreadElement(node) ? node.expression : undefined;
  if (op === "suspend") return host.isYieldExpression(node) && node.asteriskToken ? node.expression : undefined;
  if (op !== "open") return undefined;
  if (isPattern(host, node)) return isArrayPattern(host, node) ? sourceOfPattern(host, node) : undefined;
  return host.isForOfStatement(node) ? node.expression : undefined;
}

/** Whether `map.values()` or the like is iterated where it stands, so that holding the collection will do. */
export function isConsumedAtOnce(reading: Reading, call: ts.Node): boolean {
  return collectionBehind(reading, call) !== undefined && isOnlyIterated(reading, call);
}

/** Whether an expression goes straight to a loop, a spread, a pattern or a built-in that copies its values. */
export function isOnlyIterated({ compiler: { ts: host } }: Reading, expression: ts.Node): boolean {
  const { parent } = wrapped(host, expression);
  const place = argumentPlace(host, expression);
  return (
    host.isForOfStatement(parent) ||
    host.isSpreadElement(parent) ||
    (host.isVariableDeclaration(parent) && isArrayPattern(host, parent.name)) ||
    (place?.index === 0 && /^(Array\.from|Object\.fromEntries|Map|Set)$/.test(place.call.expression.getText()))
  );
}

/** An async iterable that is not its own iterator. */
export function isStream(type: ts.Type): boolean {
  const isAsyncIterable = type
    .getProperties()
    .some(({ escapedName }) => (escapedName as string).startsWith("__@asyncIterator@"));
  return isAsyncIterable && type.getProperty("next") === undefined;
}
