import type ts from "typescript";
import { isChainEnd, isInsideChain, needsItsObject, unwrap } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import { keyedReadOperation, readOperation, writeOperation } from "./accesses.js";
import { callOperation, constructorStore, instanceTest } from "./calls.js";
import { countOperation } from "./containers.js";
import { stringComparison } from "./comparisons.js";
import type { Context } from "./context.js";
import { draftOperation } from "./drafts.js";
import { loopOperation } from "./loops.js";
import type { Operation } from "./operation.js";
import { patternOperation } from "./patterns.js";
import { arrayFromOperation, spreadOperation } from "./spreads.js";
import { swapOperation } from "./swaps.js";
import { characterRead, textCall } from "./texts.js";
import { tupleOperation } from "./tuple-operations.js";
import { workListOperation } from "./work-lists.js";

/** The operations among a function's steps, by their nodes. All else stays as written. */
export function recognize(context: Context, unit: ts.Node, steps: readonly Step[]): Map<ts.Node, Operation> {
  const { host } = context;
  const operations = new Map<ts.Node, Operation>();
  const tried = new Set<ts.Node>();
  const declined = declinedLinks(context, steps);
  const isInstanceInMaking = (operand: ts.Node): boolean =>
    operand.kind === host.SyntaxKind.ThisKeyword && host.isConstructorDeclaration(unit);
  for (const step of steps) {
    const node = step.op === "set" ? step.cause : step.node;
    if (!CANDIDATES.has(step.op) || tried.has(node) || declined.has(node)) continue;
    tried.add(node);
    const operation = isDirectlyIn(context, unit, node)
      ? (workListOperation(context, node) ??
        draftOperation(context, node) ??
        tupleOperation(context, node) ??
        operationAt(context, node, steps))
      : undefined;
    if (operation && !operation.inputs.some(({ operand }) => isInstanceInMaking(operand)))
      operations.set(node, operation);
  }
  return operations;
}

const CANDIDATES = new Set<Step["op"]>(["get", "set", "call", "open", "spread", "compute", "build"]);

function operationAt(context: Context, node: ts.Node, steps: readonly Step[]): Operation | undefined {
  const { host } = context;
  if (host.isPropertyAccessExpression(node)) return countOperation(context, node) ?? readOperation(context, node);
  if (host.isElementAccessExpression(node))
    return keyedReadOperation(context, node) ?? characterRead(context, node, steps);
  if (host.isCallExpression(node))
    return arrayFromOperation(context, node) ?? textCall(context, node, steps) ?? callOperation(context, node);
  if (host.isObjectBindingPattern(node)) return patternOperation(context, node);
  if (host.isArrayLiteralExpression(node) || host.isArrayBindingPattern(node)) return swapOperation(context, node);
  if (host.isForOfStatement(node)) return loopOperation(context, node);
  if (host.isSpreadElement(node)) return spreadOperation(context, node);
  const other = host.isBinaryExpression(node)
    ? (constructorStore(context, node) ?? instanceTest(context, node) ?? stringComparison(context, node, steps))
    : undefined;
  return other ?? writeOperation(context, node, steps);
}

/** Not in a parameter's default value, nor in a class or a namespace, whose static parts the function's graph includes. */
export function isDirectlyIn({ host }: Context, unit: ts.Node, node: ts.Node): boolean {
  const isBoundary = (outer: ts.Node): boolean =>
    host.isFunctionLike(outer) ||
    host.isClassLike(outer) ||
    host.isModuleDeclaration(outer) ||
    host.isEnumDeclaration(outer) ||
    host.isParameter(outer) ||
    host.isSourceFile(outer);
  return host.findAncestor(node.parent, isBoundary) === unit;
}

/**
 * An optional chain is rewritten as a whole. One that can collect is left alone, since inserted roots may take it apart
 * themselves, and so is one whose meaning hangs on its being a chain.
 */
function declinedLinks({ host, collecting }: Context, steps: readonly Step[]): Set<ts.Node> {
  const declined = new Set<ts.Node>();
  for (const { op, node: end } of steps) {
    if (op !== "bypass" || !isChainEnd(host, end)) continue;
    const links: ts.OptionalChain[] = [];
    for (
      let link = end;
      link === end || isInsideChain(host, link);
      link = unwrap(host, (link as ts.OptionalChain).expression)
    )
      links.push(link as ts.OptionalChain);
    const isOdd = (link: ts.OptionalChain): boolean =>
      host.isCallExpression(link)
        ? link.questionDotToken !== undefined
        : host.isPropertyAccessExpression(link) && host.isPrivateIdentifier(link.name);
    const isDeclined = links.some(isOdd) || needsItsObject(host, end) || collecting.within(end, steps);
    if (isDeclined) for (const link of links) declined.add(link);
  }
  return declined;
}
