import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { armsOf, walk } from "../compiler/compiler.js";
import { calleeName, unwrap, wrapped } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/** Their results can be many times as long as what they are given. */
const JOINING_METHODS = /^(concat|repeat|padStart|padEnd|join|replaceAll)$/;

/** Without inserted roots, a file that does not name the package is always emitted as it is written. */
export function mayOutgrowLimit({ index, insertsRoots }: Reading, file: ts.SourceFile): boolean {
  return index.named("maxBytes").length > 0 && (insertsRoots || file.text.includes("derive-trace"));
}

/** Shows the runtime each string or array that may be double the last, so that a heap's limit can stop it in time. */
export function reportJoins(reading: Reading, file: ts.SourceFile, edits: Edits, rt: () => string): void {
  const { ts: host } = reading.compiler;
  if (!host.isExternalModule(file)) return;
  const isRepeatable = (node: ts.Node): boolean => host.isFunctionLike(node) || host.isIterationStatement(node, false);
  walk(host, file, (node) => {
    if (host.isTypeNode(node) || host.isEnumDeclaration(node) || host.isThrowStatement(node)) return false;
    if (isJoin(reading, node) && host.findAncestor(node, isRepeatable))
      edits.expressions.add(node, Layer.Box, `${rt()}.joined(${SELF})`);
    return true;
  });
}

function isJoin(reading: Reading, node: ts.Node): boolean {
  const { compiler, kinds, index } = reading;
  const { ts: host } = compiler;
  const { PlusToken, PlusEqualsToken } = host.SyntaxKind;
  const isSum = (each: ts.Node): each is ts.BinaryExpression =>
    host.isBinaryExpression(each) && each.operatorToken.kind === PlusToken;
  const mayBeLong = (operand: ts.Expression): boolean =>
    !host.isLiteralExpression(operand) &&
    armsOf(kinds.typeOf(operand)).some(({ flags }) => flags & (host.TypeFlags.String | host.TypeFlags.Any));
  const hasTwoLong = (operands: readonly ts.Expression[]): boolean => operands.filter(mayBeLong).length > 1;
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

  if (isSum(node)) return !isSum(wrapped(host, node).parent) && hasTwoLong(termsOf(node));
  if (host.isBinaryExpression(node))
    return node.operatorToken.kind === PlusEqualsToken && hasTwoLong([node.left, ...termsOf(node.right)]);
  if (host.isTemplateExpression(node))
    return (
      !host.isTaggedTemplateExpression(node.parent) && hasTwoLong(node.templateSpans.map((span) => span.expression))
    );
  if (host.isArrayLiteralExpression(node)) return node.elements.filter(host.isSpreadElement).length > 1;
  return (
    host.isCallExpression(node) &&
    !host.isOptionalChain(node) &&
    JOINING_METHODS.test(calleeName(host, node) ?? "") &&
    isPlatformSymbol(compiler, index.symbolAt(node.expression))
  );
}
