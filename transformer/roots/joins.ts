import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { armsOf, type TypeScript, walk } from "../compiler/compiler.js";
import { accessOf, argumentPlace, calleeName, isWritten, unwrap, wrapped } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/** The runtime's functions that take note of a value's size, and return the value. */
type Report = "joinedString" | "joinedArray" | "joinedLength" | "joinedTable";

/** Their results can be many times as long as what they are given. */
const JOINING_METHODS =
  /^(concat|repeat|padStart|padEnd|join|replace|replaceAll|stringify|flat|flatMap|from|fill|toSpliced)$/;

/** Without inserted roots, a file that does not name the package is always emitted as it is written. */
export function mayOutgrowLimit({ index, insertsRoots }: Reading, file: ts.SourceFile): boolean {
  return index.named("maxBytes").length > 0 && (insertsRoots || file.text.includes("derive-trace"));
}

/** Shows the runtime each string or collection that may have doubled, so that a heap's limit can stop it in time. */
export function reportJoins(reading: Reading, file: ts.SourceFile, edits: Edits, rt: () => string): void {
  const { ts: host } = reading.compiler;
  if (!host.isExternalModule(file)) return;
  const isRepeatable = (node: ts.Node): boolean => host.isFunctionLike(node) || host.isIterationStatement(node, false);
  walk(host, file, (node) => {
    if (host.isTypeNode(node) || host.isEnumDeclaration(node) || host.isThrowStatement(node)) return false;
    const report = host.isExpression(node) && !host.isOptionalChain(node) ? reportOf(reading, node) : undefined;
    if (report && host.findAncestor(node, isRepeatable))
      edits.expressions.add(node, Layer.Box, `${rt()}.${report}(${SELF})`);
    return true;
  });
}

function reportOf(reading: Reading, node: ts.Expression): Report | undefined {
  const { ts: host } = reading.compiler;
  if (isStringJoin(reading, node)) return "joinedString";
  if (isArrayJoin(reading, node)) return "joinedArray";
  return host.isCallExpression(node) ? reportOfCall(reading, node) : undefined;
}

function reportOfCall(reading: Reading, call: ts.CallExpression): Report | undefined {
  const { compiler, index, kinds } = reading;
  const { ts: host, checker } = compiler;
  const name = calleeName(host, call) ?? "";
  const isAdding = /^(push|unshift|set|add)$/.test(name);
  const mayDouble = isAdding
    ? call.arguments.some(host.isSpreadElement) || isInLoop(host, call)
    : JOINING_METHODS.test(name);
  if (!mayDouble || !isPlatformSymbol(compiler, index.symbolAt(call.expression))) return undefined;
  const type = kinds.typeOf(call);
  if (type.flags & host.TypeFlags.Number) return "joinedLength";
  if (type.flags & host.TypeFlags.String) return "joinedString";
  if (checker.isArrayType(type)) return "joinedArray";
  return /^(Map|Set)$/.test(type.getSymbol()?.name ?? "") ? "joinedTable" : undefined;
}

/** Two spreads, or an array that is about to be stored into by index in a loop, or spliced. */
function isArrayJoin({ compiler, kinds }: Reading, node: ts.Expression): boolean {
  const { ts: host, checker } = compiler;
  if (host.isArrayLiteralExpression(node)) return node.elements.filter(host.isSpreadElement).length > 1;
  const { parent } = node;
  const access = accessOf(host, parent);
  if (access?.object !== node || host.isOptionalChain(parent) || node.kind === host.SyntaxKind.SuperKeyword)
    return false;
  const isStore = host.isElementAccessExpression(parent) && isWritten(host, parent) && isInLoop(host, node);
  return (isStore || access.name === "splice") && checker.isArrayType(kinds.typeOf(node));
}

function isStringJoin({ compiler, kinds }: Reading, node: ts.Expression): boolean {
  const { ts: host } = compiler;
  const { PlusToken, PlusEqualsToken } = host.SyntaxKind;
  const isSum = (each: ts.Node): each is ts.BinaryExpression =>
    host.isBinaryExpression(each) && each.operatorToken.kind === PlusToken;
  const mayBeLong = (operand: ts.Expression): boolean =>
    !host.isLiteralExpression(operand) &&
    armsOf(kinds.typeOf(operand)).some(({ flags }) => flags & (host.TypeFlags.String | host.TypeFlags.Any));
  const mayDouble = (operands: readonly ts.Expression[]): boolean => operands.filter(mayBeLong).length > 1;
  const termsOf = (sum: ts.Expression): ts.Expression[] => {
    const terms: ts.Expression[] = [];
    const pending = [sum];
    for (const each of pending) {
      const term = unwrap(host, each);
      if (isSum(term)) pending.push(term.left, term.right);
      else terms.push(term);
    }
    return terms;
  };

  if (isSum(node)) return !isSum(wrapped(host, node).parent) && mayDouble(termsOf(node));
  if (host.isBinaryExpression(node) && node.operatorToken.kind === PlusEqualsToken)
    return isInLoop(host, node) ? mayBeLong(node.left) : mayDouble([node.left, ...termsOf(node.right)]);
  return (
    host.isTemplateExpression(node) &&
    !host.isTaggedTemplateExpression(node.parent) &&
    mayDouble(node.templateSpans.map((span) => span.expression))
  );
}

/** In a loop of its own function, or in a callback, which `forEach` and its like call in theirs. */
function isInLoop(host: TypeScript, node: ts.Node): boolean {
  const outer = host.findAncestor(node, (each) => host.isFunctionLike(each) || host.isIterationStatement(each, false));
  return outer !== undefined && (!host.isFunctionLike(outer) || argumentPlace(host, outer) !== undefined);
}
